// An array as a heat map, with its scale and a read-out of the cell under the pointer.

// From −peak to +peak. Blue against orange stays apart in every common colour blindness.
const RAMP = [
  [8, 56, 112], [52, 126, 188], [160, 200, 228], [250, 250, 248],
  [250, 196, 140], [224, 112, 28], [128, 44, 4],
];

function colourOf(fraction, root) {
  const depth = root ? Math.sign(fraction) * Math.sqrt(Math.abs(fraction)) : fraction;
  const place = ((depth + 1) / 2) * (RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[below].map((low, at) => low + (RAMP[below + 1][at] - low) * (place - below));
}

// Little-endian 16-bit floats; Float16Array is too recent to rely on.
function decodeHalves(base64) {
  const bytes = atob(base64);
  return Array.from({ length: bytes.length / 2 }, (_, at) => {
    const bits = bytes.charCodeAt(2 * at) | (bytes.charCodeAt(2 * at + 1) << 8);
    const exponent = (bits >> 10) & 31;
    const size = ((bits & 1023) + (exponent ? 1024 : 0)) * 2 ** (Math.max(exponent, 1) - 25);
    return bits >> 15 ? -size : size;
  });
}

function threeDigits(value) {
  const ordinary = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5);
  const text = ordinary ? String(Number(value.toPrecision(3))) : value.toExponential(2);
  return text.replaceAll("-", "−");
}

function painted(fractions, width, root) {
  const canvas = element("canvas");
  canvas.width = width;
  canvas.height = fractions.length / width;
  const image = new ImageData(canvas.width, canvas.height);
  fractions.forEach((fraction, at) => image.data.set([...colourOf(fraction, root), 255], 4 * at));
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function colourScale(map) {
  const low = map.signed ? -1 : 0;
  const steps = Array.from({ length: 128 }, (_, at) => low + ((1 - low) * at) / 127);
  const ticks = [low, (low + 1) / 2, 1].map((at) => element("span", "", threeDigits(at * map.peak)));
  const bar = painted(steps, steps.length, map.root);
  return element("div", "scale small muted", bar, element("div", "", ...ticks));
}

function cellName(noun, cell, step, length, names) {
  const first = cell * step;
  const last = Math.min(first + step, length) - 1;
  if (last > first) return `${noun}s ${first}–${last}`;
  return names ? names[first] : `${noun} ${first}`;
}

function heatMap(field) {
  const map = data.maps[field.map];
  const [rows, columns] = map.shape;
  const fractions = decodeHalves(map.cells);
  const canvas = painted(fractions, Math.ceil(columns / map.block[1]), map.root);
  canvas.className = "cells";
  canvas.style.height = `${Math.min(Math.max(canvas.height * 10, 22), 240)}px`;
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", `Heat map of ${field.name}, ${field.text}`);

  const names = field.byParameter && data.columns?.length === columns ? data.columns : null;
  const readout = element("p", "readout small muted");
  canvas.addEventListener("pointermove", (pointer) => {
    const box = canvas.getBoundingClientRect();
    const cell = (part, count) => Math.min(Math.max(Math.floor(part * count), 0), count - 1);
    const x = cell((pointer.clientX - box.left) / box.width, canvas.width);
    const y = cell((pointer.clientY - box.top) / box.height, canvas.height);
    const place = [
      cellName("row", y, map.block[0], rows),
      cellName("column", x, map.block[1], columns, names),
    ];
    const value = threeDigits(fractions[y * canvas.width + x] * map.peak);
    readout.textContent = `≈ ${value} at ${place.slice(rows > 1 ? 0 : 1).join(", ")}`;
  });
  canvas.addEventListener("pointerleave", () => readout.replaceChildren());

  const title = element("figcaption", "", element("b", "", field.name), " ");
  title.append(element("span", "muted", field.text));
  const figure = element("figure", "", title, canvas, element("div", "key", colourScale(map), readout));
  if (map.block[0] * map.block[1] > 1) {
    const how = `each cell shows the entry farthest from zero in a block of ${map.block.join(" × ")}`;
    figure.append(element("p", "reduced small muted", `Reduced: ${how}.`));
  }
  if (map.root) figure.append(element("p", "small muted", "Colour grows with the square root."));
  return figure;
}
