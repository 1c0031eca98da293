/** Written into each bundle by bundles.py, so that colours and translations are kept only once. */
declare const SHARED: {
  colours: Record<string, [light: string, dark: string]>;
  stateColours: string[];
  dashes: Record<string, number[]>;
  dashOfColour: Record<string, string>;
  notes: Record<string, string>;
  thousands: string;
  translations: Record<string, string>;
  /** In the workbench's bundle, the script that its workers run. */
  worker: string;
};
