// One pane of the viewer, with its pointer and keyboard controls.

import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Point } from "../engine/types";
import { drawCrosshair, drawPane } from "./draw";
import { type Axis, each, middle, type Plane, snap, stepOf, withAxis } from "./geometry";
import { type Framed, paneOf } from "./scene";
import { usePixelSize } from "./usePixelSize";
import { cursor, layout, pan, radiological, zoom } from "./view";

export function zoomBy(factor: number, scene: Framed): void {
  zoom.value = Math.min(16, Math.max(1, zoom.value * factor));
  pan.value = each((axis) => (cursor.value[axis] - middle(scene.bounds)[axis]) * (1 - 1 / zoom.value));
}

/** Whether anything that holds the element has more content than it shows, and lets the wheel move it. */
function canScroll(element: Element | null): boolean {
  if (!element) return false;
  const scrolls = element === document.scrollingElement || getComputedStyle(element).overflowY === "auto";
  return (scrolls && element.scrollHeight > element.clientHeight + 1) || canScroll(element.parentElement);
}

export function Slice({ scene, plane, slice }: { scene: Framed; plane: Plane; slice: number }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [width, height] = usePixelSize(canvas);
  const isEngaged = useRef(false);
  const [unit, at, { volume }] = [devicePixelRatio, cursor.value, scene.overlay];
  const pane = paneOf(scene, plane, [width, height], slice, zoom.value, pan.value);

  // The picture is kept, since two panes of the three change only in their crosshair when the slice moves.
  const { background, overlay, opacity, projected, atlas } = scene;
  const picture = useMemo(() => Object.assign(document.createElement("canvas"), { width, height }), [width, height]);
  useLayoutEffect(() => {
    const context = picture.getContext("2d", { willReadFrequently: true });
    if (context && width && height) drawPane(context, pane, scene, unit);
  }, [background, overlay, opacity, projected, atlas, picture, unit, ...pane.centre, ...pane.scale, plane]);
  useLayoutEffect(() => {
    const context = canvas.current?.getContext("2d", { willReadFrequently: true });
    if (!context || !width || !height) return;
    context.drawImage(picture, 0, 0);
    if (layout.value !== "mosaic" || slice === at[2]) drawCrosshair(context, pane, unit, at);
  });

  const moveTo = (mm: Point): void =>
    void (cursor.value = snap(
      volume,
      each((axis) => Math.min(scene.bounds[1][axis], Math.max(scene.bounds[0][axis], mm[axis]))),
    ));
  const step = (axis: Axis, voxels: number): void =>
    moveTo(withAxis(cursor.value, axis, cursor.value[axis] + voxels * stepOf(volume, axis)));
  const point = (event: PointerEvent): void => {
    if (!event.buttons) return;
    isEngaged.current = true;
    if (event.type === "pointerdown") canvas.current?.setPointerCapture(event.pointerId);
    if (event.buttons === 1 && !event.shiftKey) return moveTo(pane.toMm(event.offsetX * unit, event.offsetY * unit));
    const [from, to] = [pane.toMm(0, 0), pane.toMm(event.movementX * unit, event.movementY * unit)];
    pan.value = each((axis) => pan.value[axis] + from[axis] - to[axis]);
  };
  const wheel = (event: WheelEvent): void => {
    // Where the page can scroll, the wheel is left to it until the pane has been clicked.
    const takesWheel = layout.value === "slices" && (isEngaged.current || !canScroll(canvas.current));
    if (!takesWheel && !event.ctrlKey) return;
    event.preventDefault();
    if (event.ctrlKey) zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, scene);
    else step(plane.through, -Math.sign(event.deltaY));
  };
  const key = (event: KeyboardEvent): void => {
    const right = Math.sign(pane.scale[0]);
    const moves: Record<string, [Axis, number] | undefined> = {
      ArrowLeft: [plane.across, -right],
      ArrowRight: [plane.across, right],
      ArrowUp: [plane.up, 1],
      ArrowDown: [plane.up, -1],
      PageUp: [plane.through, 1],
      PageDown: [plane.through, -1],
    };
    const move = moves[event.key];
    if (move && event.shiftKey)
      pan.value = withAxis(pan.value, move[0], pan.value[move[0]] + 4 * move[1] * stepOf(volume, move[0]));
    else if (move) step(...move);
    else if (["+", "=", "-"].includes(event.key) && !event.ctrlKey) zoomBy(event.key === "-" ? 1 / 1.4 : 1.4, scene);
    else return;
    event.preventDefault();
  };
  const sides = plane.across === 0 ? `, left on the ${radiological.value ? "right" : "left"}` : "";
  return (
    <canvas
      ref={canvas}
      class={plane.name.toLowerCase()}
      width={width}
      height={height}
      tabIndex={0}
      role="img"
      aria-label={`${plane.name} slice${sides}`}
      onPointerDown={point}
      onPointerMove={point}
      onPointerLeave={() => (isEngaged.current = false)}
      onWheel={wheel}
      onKeyDown={key}
    />
  );
}
