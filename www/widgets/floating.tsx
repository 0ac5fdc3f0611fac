// What opens over the workspace, so that nothing beneath it moves.

import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

/** A button that opens a panel. Escape, or a press elsewhere, closes it. */
export function Popover(props: { title: string; kind?: string; children: ComponentChildren }): JSX.Element {
  const details = useRef<HTMLDetailsElement>(null);
  const close = (): void => details.current?.removeAttribute("open");
  useEffect(() => {
    const closeFromOutside = ({ target }: Event): void => void (details.current?.contains(target as Node) || close());
    addEventListener("pointerdown", closeFromOutside);
    return () => removeEventListener("pointerdown", closeFromOutside);
  }, []);
  const closeOnEscape = ({ key }: KeyboardEvent): void => {
    if (key !== "Escape") return;
    close();
    details.current?.querySelector("summary")?.focus();
  };
  return (
    <details class={`popover ${props.kind ?? ""}`} ref={details} onKeyDown={closeOnEscape}>
      <summary class="button">{props.title}</summary>
      <div class="panel stack" tabIndex={0}>
        {props.children}
      </div>
    </details>
  );
}

/** A link that opens its content in a modal dialog. The content exists only while it is open. */
export function InDialog({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), [isOpen]);
  return (
    <>
      <button class="link" onClick={() => setOpen(true)}>
        {title}
      </button>
      {isOpen && (
        <dialog ref={dialog} aria-label={title} onClose={() => setOpen(false)}>
          <div class="stack roomy">
            <div class="row spread">
              <h2>{title}</h2>
              <button onClick={() => dialog.current?.close()}>Close</button>
            </div>
            {children}
          </div>
        </dialog>
      )}
    </>
  );
}
