/** Drives the app from the course notes in `example.html`. */

import { type Farhand, start } from "./farhand.js";

function element<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
  return found;
}

function teach(app: Farhand): void {
  const goal = element("goal", HTMLInputElement);
  const press = (): void => {
    element("wanted", HTMLOutputElement).value = goal.value;
    app.set("controllers.admittance.wrench", [-goal.valueAsNumber, 0, 0, 0, 0, 0]);
  };
  app.load("docking", { "simulation.duration": 30 });
  press();
  goal.addEventListener("input", press);
  element("play", HTMLButtonElement).addEventListener("click", () => app.play());
  element("pause", HTMLButtonElement).addEventListener("click", () => app.pause());
  element("step", HTMLButtonElement).addEventListener("click", () => app.step(1000));
  element("reset", HTMLButtonElement).addEventListener("click", () => app.reset());
  setInterval(() => {
    const felt = -app.read("controllers.admittance.contact.force.x");
    element("felt", HTMLOutputElement).value = felt.toFixed(0);
    element("time", HTMLOutputElement).value = app.status().time.toFixed(2);
  }, 100);
}

void start(element("simulator", HTMLDivElement)).then(teach);
