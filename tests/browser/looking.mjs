// Looks at what a canvas shows.

import assert from "node:assert/strict";

/** The numbers of strongly blue, warm and green pixels, and the colour of a corner. */
export const coloursOf = (canvas) =>
  canvas.evaluate((element) => {
    const { data } = element.getContext("2d").getImageData(0, 0, element.width || 1, element.height || 1);
    const counts = { blue: 0, cyan: 0, warm: 0, green: 0, beige: 0, dark: 0, corner: data[0] };
    for (let at = 0; at < data.length; at += 4) {
      const [red, green, blue] = data.subarray(at, at + 3);
      if (blue > 190 && red < 70 && green < 200) counts.blue++;
      else if (blue > 225 && green > 215 && red < 110) counts.cyan++;
      else if (red > blue + 100 && red > green + 40) counts.warm++;
      else if (green > red + 40 && green > blue + 15) counts.green++;
      else if (red > blue + 12) counts.beige++;
      else if (red < 60) counts.dark++;
    }
    return counts;
  });

export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    assert.ok(tries < 300, `${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}
