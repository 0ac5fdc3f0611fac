// The viewer's pane in 3D. Dragging or the arrow keys turn it.

import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../format";
import { Select } from "../../widgets/fields";
import type { Framed } from "../scene";
import { usePixelSize } from "../usePixelSize";
import { cursor } from "../view";
import { AXIS_OF, cameraChoices, cameraFor, CUTS, sideSeen } from "./camera";
import { render } from "./render";

const DEGREES_PER_PIXEL = 0.6;
const KEYS: Record<string, [number, number] | undefined> = {
  ArrowLeft: [-15, 0],
  ArrowRight: [15, 0],
  ArrowUp: [0, -15],
  ArrowDown: [0, 15],
};

function turn(around: number, above: number): void {
  const { azimuth, elevation } = cameraFor(cursor.value);
  const turned = { azimuth: (azimuth + around + 360) % 360, elevation: Math.min(90, Math.max(-90, elevation + above)) };
  cameraChoices.value = { ...cameraChoices.value, ...turned };
}

function drag(event: PointerEvent): void {
  if (event.type === "pointerdown") (event.currentTarget as Element).setPointerCapture(event.pointerId);
  else if (event.buttons) turn(DEGREES_PER_PIXEL * event.movementX, DEGREES_PER_PIXEL * event.movementY);
}

function press(event: KeyboardEvent): void {
  const angles = KEYS[event.key];
  if (!angles) return;
  event.preventDefault();
  turn(...angles);
}

export function RenderingPane({ scene }: { scene: Framed }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = usePixelSize(canvas);
  const [notice, setNotice] = useState<string | undefined>("Loading the 3D view…");
  const at = cursor.value;
  const camera = cameraFor(at);
  const cutAt = camera.cut === "none" ? 0 : at[AXIS_OF[camera.cut]];
  useEffect(() => {
    if (size.includes(0)) return undefined;
    let isWanted = true;
    const show = (picture?: HTMLCanvasElement): void => {
      if (!picture) return;
      canvas.current?.getContext("2d")?.drawImage(picture, 0, 0);
      setNotice(undefined);
    };
    const shot = { scene, camera, at, size, ground: "black" as const };
    render(shot, () => isWanted).then(show, (error: unknown) => setNotice(messageOf(error)));
    return () => void (isWanted = false);
  }, [scene.overlay, scene.background, ...size, camera.azimuth, camera.elevation, camera.cut, cutAt]);
  return (
    <div class="rendering">
      <canvas
        ref={canvas}
        width={size[0]}
        height={size[1]}
        tabIndex={0}
        role="img"
        aria-label={`3D view from ${sideSeen(camera)}`}
        onPointerDown={drag}
        onPointerMove={drag}
        onKeyDown={press}
      />
      {notice ? <p role="status">{notice}</p> : <small>From {sideSeen(camera)}. Drag to turn.</small>}
      {!notice && (
        <Select
          label="Cut away at the crosshair"
          value={camera.cut}
          options={CUTS}
          onChange={(cut) => (cameraChoices.value = { ...cameraChoices.value, cut })}
        />
      )}
    </div>
  );
}
