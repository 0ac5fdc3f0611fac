import type { RefObject } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";

/** The width and the height of an element in the screen's pixels. Both are 0 until it has been laid out. */
export function usePixelSize(element: RefObject<HTMLElement | null>): [number, number] {
  const [size, setSize] = useState<[number, number]>([0, 0]);
  useLayoutEffect(() => {
    const inPixels = (length = 0): number => Math.round(length * devicePixelRatio);
    // Each pane draws in a task of its own: together with the layout they would hold up the page.
    const observer = new ResizeObserver(([entry]) =>
      setTimeout(setSize, 0, [inPixels(entry?.contentRect.width), inPixels(entry?.contentRect.height)]),
    );
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  return size;
}
