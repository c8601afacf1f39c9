import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

interface DialogProps {
  title: string;
  confirm: string;
  drastic?: boolean;
  onConfirm: (fields: FormData) => void;
  onClose: () => void;
  children: ComponentChildren;
}

/** The browser keeps the focus inside it, closes it at Escape, and gives the focus back. */
export function Dialog({
  title,
  confirm,
  drastic,
  onConfirm,
  onClose,
  children,
}: DialogProps): VNode {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={element} aria-labelledby="dialog-title" onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onConfirm(new FormData(event.currentTarget));
        }}
      >
        <h2 id="dialog-title">{title}</h2>
        {children}
        <div class="buttons">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class={drastic ? "drastic" : "primary"}>
            {confirm}
          </button>
        </div>
      </form>
    </dialog>
  );
}
