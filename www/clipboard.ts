// Copying. The clipboard's own interface is absent on a plain-HTTP host, where the older command still works.

/** The same content under each of its media types, such as `text/plain`. */
type Forms = Record<string, string>;

function copyByCommand(forms: Forms): void {
  let isFilled = false;
  const fill = (event: ClipboardEvent): void => {
    for (const [type, content] of Object.entries(forms)) event.clipboardData?.setData(type, content);
    event.preventDefault();
    isFilled = true;
  };
  document.addEventListener("copy", fill);
  document.execCommand("copy");
  document.removeEventListener("copy", fill);
  if (!isFilled) throw new Error("The browser did not allow copying. Select the text and copy it yourself.");
}

export async function copy(forms: Forms): Promise<void> {
  if (!("clipboard" in navigator)) return copyByCommand(forms);
  const blobs = Object.entries(forms).map(([type, content]) => [type, new Blob([content], { type })] as const);
  await navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
}

export const copyText = (text: string): Promise<void> => copy({ "text/plain": text });
