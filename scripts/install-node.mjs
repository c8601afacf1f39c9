// Installs other versions of Node for the tests, from the npm registry: install-node.mjs 24 latest
import { fetchPackage, nodePackage } from "../test/support/other-nodes.mjs";

for (const version of process.argv.slice(2)) fetchPackage(nodePackage(version));
