// Small files are read many times over, and each read from the browser is slow, so they are fetched when they are added.

const SMALL_FILE = 256 << 10;
const MOST_BYTES = 500 << 20;
/** The browser holds a file open for each read that is under way. */
const AT_ONCE = 256;

/** The bytes of each blob that is small, while there is room. A blob that cannot be read is left for the core to report. */
export async function copiesOf(blobs: Blob[]): Promise<(Uint8Array | undefined)[]> {
  const copies: (Uint8Array | undefined)[] = blobs.map(() => undefined);
  const waiting = blobs.entries();
  let room = MOST_BYTES;
  const fetchInTurn = async () => {
    for (const [index, blob] of waiting) {
      if (blob.size >= SMALL_FILE || blob.size > room) continue;
      room -= blob.size;
      const bytes = await blob.arrayBuffer().catch(() => undefined);
      copies[index] = bytes && new Uint8Array(bytes);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, fetchInTurn));
  return copies;
}
