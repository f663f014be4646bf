// Plays the race from the traces that comparison/race.py puts in the page.
"use strict";
const byId = (id) => document.getElementById(id);
const { plan, lanes, opening, colours, empty } = JSON.parse(byId("trace").textContent);
const play = byId("play");
const speed = byId("speed");
const scrubber = byId("scrubber");
const views = [...document.querySelectorAll(".lane")].map((lane) => ({
  choice: lane.querySelector("select"),
  counter: lane.querySelector("output"),
  canvas: lane.querySelector("canvas"),
}));
const DOOR_ROOM = 2; // rows before the first and after the last
const length = plan.rows + 2 * DOOR_ROOM;
let now = 0;
let frame = null;
let printing = false;

// Times come as steps in hundredths of a second.
for (const lane of lanes) {
  for (const walker of lane.walkers) {
    let ticks = 0;
    walker.times = walker.times.map((step) => (ticks += step) / 100);
  }
  lane.end = Math.max(...lane.walkers.map((walker) => walker.times.at(-1)));
}

const laneOf = (view) => lanes[view.choice.selectedIndex];
const raceEnd = () => Math.max(...views.map((view) => laneOf(view).end));

function minutesAndSeconds(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

function drawCabin(view, upright) {
  const { canvas, counter } = view;
  const lane = laneOf(view);
  const breadth = plan.lines + 0.5;
  const across = upright ? breadth : length;
  const down = upright ? length : breadth;
  const unit = printing ? 26 : Math.min(canvas.parentElement.clientWidth / across, 26);
  const pixels = unit * devicePixelRatio;
  canvas.style.width = `${across * unit}px`;
  canvas.width = across * pixels;
  canvas.height = down * pixels;
  const pen = canvas.getContext("2d");
  pen.textAlign = "center";
  pen.textBaseline = "middle";

  // A rounded square at a place of the floor plan. Returns its centre in pixels.
  function shape(row, line, size, radius, fill) {
    const place = [(row + DOOR_ROOM + 0.5) * pixels, (line + 0.75) * pixels];
    const [x, y] = upright ? place.reverse() : place;
    const side = size * pixels;
    pen.beginPath();
    pen.roundRect(x - side / 2, y - side / 2, side, side, radius * side);
    pen.fillStyle = fill;
    pen.fill();
    return [x, y];
  }

  for (const place of Object.values(plan.seats)) shape(...place, 0.88, 0.2, empty);
  let seated = 0;
  for (const { seat, group, aisle, start, stride, times } of lane.walkers) {
    const [fill, ink] = colours[group];
    if (now >= times.at(-1)) {
      const centre = shape(...plan.seats[seat], 0.88, 0.2, fill);
      pen.fillStyle = ink;
      pen.font = `${pixels * (group > 99 ? 0.4 : 0.55)}px system-ui, sans-serif`;
      pen.fillText(group, ...centre);
      seated++;
    } else if (now >= times[0]) {
      const cell = times.findLastIndex((time) => time <= now);
      shape(start + cell * stride, aisle, Math.min(Math.abs(stride), 0.6), 0.5, fill);
      pen.stroke();
    }
  }
  const total = lane.walkers.length;
  counter.value = seated < total ? `${seated} of ${total} seated` : `all seated in ${minutesAndSeconds(lane.end)}`;
}

function show(time) {
  now = Math.min(time, raceEnd());
  scrubber.max = Math.ceil(raceEnd());
  scrubber.value = now;
  byId("elapsed").value = minutesAndSeconds(now);
  // A cabin too long to read across the page stands upright, beside its rival.
  const upright = !printing && byId("race").clientWidth / length < 14;
  byId("race").classList.toggle("upright", upright);
  for (const view of views) drawCabin(view, upright);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  play.textContent = "Play";
}

function run(before) {
  frame = requestAnimationFrame((stamp) => {
    show(now + (Math.min(stamp - (before ?? stamp), 250) / 1000) * speed.value);
    if (now < raceEnd()) run(stamp);
    else pause();
  });
}

play.onclick = () => {
  if (frame !== null) return pause();
  if (now >= raceEnd()) now = 0;
  play.textContent = "Pause";
  run();
};
scrubber.oninput = () => show(Number(scrubber.value));
for (const view of views) view.choice.onchange = () => show(now);
for (const event of ["resize", "beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    if (event !== "resize") printing = event === "beforeprint";
    show(now);
  });
}
show(opening);
