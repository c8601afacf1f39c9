/** Where a block's operands go, its latest signature against the expected one, and its suspects. */
import type { VNode } from "preact";
import { logicReport } from "../../units/logic/report.js";
import { percent } from "../wording.js";
import { Coverage, Suspects } from "./nets.js";
import { drawer, type PictureProps } from "./picture.js";

type Props = PictureProps<typeof logicReport>;
type Suspect = Props["suspects"]["open"][number];

const MAX_SIGNATURE_BITS = 64;

export const logicPicture = drawer(logicReport, Logic);

function Logic(props: Props): VNode {
  const { state, suspects } = props;
  const { coverage, atSpeed, blindSpots = [] } = state;
  const known = suspects.open.length > 0 ? suspects.open : suspects.repaired;
  return (
    <>
      <Steering {...props} />
      {state.signature && <Signatures {...state.signature} />}
      {coverage && (
        <Coverage
          by={`${coverage.patterns} top-up patterns`}
          detected={coverage.detected}
          of={coverage.faults - coverage.redundant}
          model="stuck-at"
        />
      )}
      {atSpeed && (
        <Coverage
          by={`${atSpeed.pairs} pairs at speed`}
          detected={atSpeed.detected}
          of={atSpeed.faults - atSpeed.untestable}
          model="transition"
        />
      )}
      {blindSpots.map((blindSpot) => (
        <p>{blindSpot}</p>
      ))}
      {known.length > 0 && (
        <Suspects title={known === suspects.open ? "Suspects" : "Steered round"} suspects={known} />
      )}
    </>
  );
}

function Steering({ unit, state, suspects, inject }: Props): VNode {
  const { steering, twinRetired, tcamEntriesUsed, alarmRate = 0 } = state;
  const [entries, twins] = ["tcamEntries", "twin"].map((name) => unit.reserves?.[name]?.total ?? 0);
  const toTwin = { primary: 0, tcam: alarmRate, twin: 1 }[steering];
  const copy = (name: Suspect["copy"], y: number, share: number): VNode => {
    const blamed = suspects.open.some((suspect) => suspect.copy === name);
    const faulty = name === "twin" ? twinRetired : steering !== "primary";
    const note = blamed ? "failing" : faulty ? "faulty" : share === 0 ? "idle" : "";
    return (
      <g>
        <path class={`wire ${share > 0 ? "busy" : ""}`} d={`M172 60H196V${y}H244`} />
        <text x={220} y={y - 9}>
          {percent(share)}
        </text>
        <rect
          class={`part ${blamed ? "suspect" : faulty ? "worn" : ""}`}
          x={244}
          y={y - 19}
          width={112}
          height={38}
          rx={5}
        />
        <text class="name" x={300} y={y}>
          {[name, note].filter(Boolean).join(": ")}
        </text>
        {inject && name === "primary" && (
          <rect class="target" x={244} y={y - 19} width={112} height={38} onClick={() => inject()}>
            <title>Click to inject a fault here</title>
          </rect>
        )}
      </g>
    );
  };
  const summary = `${percent(toTwin)} of operands go to the twin; ${tcamEntriesUsed} of ${entries} TCAM entries are in use`;
  return (
    <svg viewBox="0 0 360 120" role="img" aria-label={summary}>
      <text class="start" x={2} y={49}>
        operands
      </text>
      <path class="wire busy" d="M2 60H172" />
      {copy("primary", twins > 0 ? 30 : 60, 1 - toTwin)}
      {twins > 0 && copy("twin", 90, toTwin)}
      {entries > 0 && (
        <g>
          <rect class="part" x={68} y={28} width={104} height={64} rx={5} />
          <text class="name" x={120} y={44}>
            TCAM
          </text>
          <rect class="spare" x={78} y={56} width={84} height={10} />
          <rect
            class="replaced"
            x={78}
            y={56}
            width={84 * Math.min(1, tcamEntriesUsed / entries)}
            height={10}
          />
          <text x={120} y={79}>{`${tcamEntriesUsed} of ${entries} used`}</text>
        </g>
      )}
    </svg>
  );
}

function Signatures({ path, expected, observed }: NonNullable<Props["state"]["signature"]>): VNode {
  const longest = Math.max(expected.length, observed.length) - 2;
  const bits = Math.min(MAX_SIGNATURE_BITS, 16 * Math.ceil(longest / 4));
  const [wanted, got] = [expected, observed].map((hex) =>
    BigInt.asUintN(bits, BigInt(hex)).toString(2).padStart(bits, "0"),
  );
  const row = (title: string, hex: string, digits: string): VNode => (
    <div class="signature">
      <span class="quiet">{title}</span>
      <code>0x{hex.slice(2).padStart(bits / 4, "0")}</code>
      <svg viewBox={`0 0 ${bits} 1`} preserveAspectRatio="none" aria-hidden="true">
        {[...digits].map((digit, i) => (
          <rect
            class={digit === wanted[i] ? `bit-${digit}` : "bit-wrong"}
            x={i + 0.1}
            width={0.8}
            y={digit === "1" ? 0 : 0.7}
            height={digit === "1" ? 1 : 0.3}
          />
        ))}
      </svg>
    </div>
  );
  return (
    <div>
      <h3>
        Latest signature{path === "twin" && ", of the twin"}:{" "}
        {expected === observed ? "matches" : "differs"}
      </h3>
      {row("Expected", expected, wanted)}
      {row("Observed", observed, got)}
    </div>
  );
}
