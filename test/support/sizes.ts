/** The longest experiments take a sample or are left out, unless `npm run test:full` asks for all of them. */
export const IS_FULL = process.env.FIELDBIST_FULL === "1";

export const sized = (usual, full) => (IS_FULL ? full : usual);
