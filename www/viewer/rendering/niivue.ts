// Volume rendering by NiiVue. One hidden canvas serves the viewer and the figures, which each copy its picture.

import { Niivue, NVImage, SLICE_TYPE } from "@niivue/niivue";
import type { Point } from "../../engine/types";
import { valueIndex } from "../geometry";
import type { Overlay } from "../overlays";
import type { Framed } from "../scene";
import { AXIS_OF, type Camera, towardsEye } from "./camera";
import { colouredVoxels, greyVoxels, type Lattice, latticeOver } from "./voxels";

export interface Shot {
  scene: Framed;
  camera: Camera;
  at: Point;
  size: [number, number];
  ground: "black" | "white";
}

/** NIfTI's codes for the types of voxel. */
const [BYTES, RGBA] = [2, 2304];
/** NiiVue clips nothing with a plane at this depth. */
const UNCUT = 2;
/** For each axis, the azimuth and the elevation of the planes that take away its low and its high side. */
const CLIP_ANGLES = [
  [
    [270, 0],
    [90, 0],
  ],
  [
    [0, 0],
    [180, 0],
  ],
  [
    [0, -90],
    [0, 90],
  ],
] as const;

async function imageOf({ origin, stepMm, dims }: Lattice, type: number, voxels: Uint8Array): Promise<NVImage> {
  const affine = [stepMm, 0, 0, origin[0], 0, stepMm, 0, origin[1], 0, 0, stepMm, origin[2], 0, 0, 0, 1];
  const file = NVImage.createNiftiArray(dims, [stepMm, stepMm, stepMm], affine, type, voxels);
  return NVImage.loadFromFile({ file: new File([file as BlobPart], "volume.nii"), colormap: "gray" });
}

/** Without a graphics card, a picture of 1 mm voxels can take a minute. */
function isEmulated(context: WebGL2RenderingContext): boolean {
  const debug = context.getExtension("WEBGL_debug_renderer_info");
  return /swiftshader|llvmpipe|software/i.test(
    String(context.getParameter(debug?.UNMASKED_RENDERER_WEBGL ?? context.RENDERER)),
  );
}

function clipPlane({ camera, at }: Shot, { origin, stepMm, dims }: Lattice): number[] {
  if (camera.cut === "none") return [UNCUT, 0, 0];
  const axis = AXIS_OF[camera.cut];
  const isFromAbove = towardsEye(camera)[axis] > 0;
  // The plane lies a voxel nearer to the eye than the crosshair, whose own voxel must not be cut away.
  const voxel = (at[axis] - origin[axis]) / stepMm + (isFromAbove ? 1 : -1);
  const pastMiddle = (voxel + 0.5) / dims[axis] - 0.5;
  return [isFromAbove ? pastMiddle : -pastMiddle, ...CLIP_ANGLES[axis][isFromAbove ? 1 : 0]];
}

export class Renderer {
  readonly #canvas = document.createElement("canvas");
  readonly #niivue = new Niivue({
    interactive: false,
    isResizeCanvas: false,
    sliceType: SLICE_TYPE.RENDER,
    show3Dcrosshair: false,
    clipPlaneColor: [0, 0, 0, 0],
    loadingText: "",
    logLevel: "silent",
  });
  /** What the textures hold. */
  #held?: { background?: Overlay; overlay: Overlay; lattice: Lattice };

  static async start(): Promise<Renderer> {
    const renderer = new Renderer();
    // NiiVue styles the canvas's parent, so there must be one.
    document.createElement("div").append(renderer.#canvas);
    await renderer.#niivue.attachToCanvas(renderer.#canvas, false);
    await renderer.#niivue.setVolumeRenderIllumination(0.3);
    return renderer;
  }

  get isLost(): boolean {
    return this.#niivue.gl.isContextLost();
  }

  async #hold({ background, overlay, bounds }: Framed): Promise<Lattice> {
    if (this.#held?.overlay === overlay && this.#held.background === background) return this.#held.lattice;
    const lattice = latticeOver(bounds, isEmulated(this.#niivue.gl) ? 2 : 1);
    const brain = await imageOf(lattice, BYTES, greyVoxels(lattice, background, overlay));
    const findings = await imageOf(lattice, RGBA, colouredVoxels(lattice, overlay));
    // Fluid is darker than this, and is left clear so that the sulci show.
    Object.assign(brain, { cal_min: 60, cal_max: 200 });
    Object.assign(this.#niivue, { volumes: [brain, findings], back: brain, overlays: [findings] });
    this.#niivue.updateGLVolume();
    this.#held = { background, overlay, lattice };
    return lattice;
  }

  /** The canvas keeps the picture only until the browser's next frame, so it is copied at once. */
  async draw(shot: Shot): Promise<HTMLCanvasElement> {
    const [width, height] = shot.size;
    // Each change of NiiVue's state draws the scene, which costs nothing on a canvas of one pixel.
    Object.assign(this.#canvas, { width: 1, height: 1 });
    const lattice = await this.#hold(shot.scene);
    const shade = shot.ground === "white" ? 1 : 0;
    this.#niivue.opts.backColor = [shade, shade, shade, 1];
    // A cut through a finding shows its inside. Any other cut leaves the findings whole, so that some are always in view.
    const { volume, strengthOf } = shot.scene.overlay;
    this.#niivue.opts.isClipAllVolumes = strengthOf(valueIndex(volume, shot.at, [0, 0, 0])(0)) >= 1;
    this.#niivue.setClipPlane(clipPlane(shot, lattice));
    this.#niivue.setScale(1.3);
    Object.assign(this.#canvas, { width, height });
    this.#niivue.setRenderAzimuthElevation(shot.camera.azimuth, shot.camera.elevation);
    const copy = Object.assign(document.createElement("canvas"), { width, height });
    copy.getContext("2d")?.drawImage(this.#canvas, 0, 0);
    return copy;
  }
}
