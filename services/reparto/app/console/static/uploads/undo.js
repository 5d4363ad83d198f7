/** On a day's overview: the files that were last placed, each of which can be undone. */
export const recentUploads = (_day) => null;
