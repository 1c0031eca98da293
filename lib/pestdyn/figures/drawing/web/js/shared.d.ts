/** Written into the bundle by embed.py, so that colours and wording are defined only in Python. */
declare const SHARED: {
  colours: Record<string, [light: string, dark: string]>;
  dashes: Record<string, number[]>;
  phrases: Record<string, string>;
};
