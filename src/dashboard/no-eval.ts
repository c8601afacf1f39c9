/** The page's policy forbids `eval`, which zod would try. This must load before any schema. */
import { config } from "zod";

config({ jitless: true });
