/** The replies to what this page has asked for. */
import type { VNode } from "preact";
import { Icon } from "./badge.js";
import type { Store } from "./store.js";

const TONES = { waiting: "stale", done: "healthy", refused: "failed" } as const;

export function Notices({ store }: { store: Store }): VNode {
  return (
    <div class="notices" role="status">
      {store.notices.map((notice) => (
        <div key={notice.id} class={`notice ${TONES[notice.outcome]}`}>
          <Icon standing={TONES[notice.outcome]} />
          <p>
            <strong>{notice.subject}</strong> {notice.text}
          </p>
          <button aria-label="Dismiss" onClick={() => store.dismiss(notice)}>
            ×
          </button>
        </div>
      ))}
    </div>
  );
}
