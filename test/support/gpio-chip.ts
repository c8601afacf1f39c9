/**
 * Plays libgpiod's tools on a Pi 5 with an old kernel: the header is gpiochip4, a line has one
 * holder at a time, and a line that is let go keeps its level. Version 2 knows no labels, and
 * never reads its input.
 */
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { folderWith } from "./files.js";

const GPIODETECT = `#!/bin/sh
echo 'gpiochip0 [gpio-brcmstb@107d508500] (32 lines)'
echo 'gpiochip4 [pinctrl-rp1] (54 lines)'
`;

const gpiosetOf = (version) => `#!/bin/sh
cd "$(dirname "$0")"
[ "$1" = --version ] && exec echo "gpioset (libgpiod) ${version}"
case " $* " in *" gpiochip4 "*) ;; *) echo "cannot find GPIO chip" >&2; exit 1 ;; esac
for last; do :; done
exec 9> "lock-\${last%=*}"
flock -n 9 || { echo "Device or resource busy" >&2; exit 1; }
echo "\${last#*=}" >> "line-\${last%=*}"
case "${version} $*" in
  v1*--mode=wait*) exec head -n 1 ;;
  v1* | v2*"--toggle 0 "*) exit 0 ;;
esac
exec sleep 600
`;

export function gpioChip(version) {
  const path = folderWith({ gpioset: gpiosetOf(version), gpiodetect: GPIODETECT });
  for (const program of ["gpioset", "gpiodetect"]) chmodSync(path(program), 0o755);
  return {
    path,
    env: { ...process.env, PATH: `${path()}:${process.env.PATH}` },
    /** Every level that the line has had, such as "010". */
    levels(line) {
      const file = path(`line-${line}`);
      const all = existsSync(file) ? readFileSync(file, "utf8").replaceAll("\n", "") : "";
      return all.replace(/(.)\1+/g, "$1");
    },
    isFree: (line) => spawnSync("flock", ["-n", path(`lock-${line}`), "true"]).status === 0,
  };
}
