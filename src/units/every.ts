import { duration } from "../config/fields.js";

/** The `every` key that all units have, in milliseconds. */
export const every = duration(10).default(1000);
