/** What covers the canvas while the app loads, and after it has failed. */

export class Overlay {
  private readonly root = document.createElement("div");
  private readonly heading = document.createElement("h2");
  private readonly detail = document.createElement("p");
  private readonly bar = document.createElement("progress");
  private failed = false;

  constructor(container: HTMLElement) {
    Object.assign(this.root.style, {
      position: "absolute",
      inset: "0",
      display: "grid",
      placeContent: "center",
      justifyItems: "center",
      padding: "24px",
      background: "#191c22",
      color: "#d4d8de",
      font: "16px/1.5 system-ui, sans-serif",
    });
    Object.assign(this.detail.style, { maxWidth: "40em", whiteSpace: "pre-wrap", overflowWrap: "anywhere" });
    Object.assign(this.bar.style, { width: "260px", accentColor: "#f5781f" });
    if (getComputedStyle(container).position === "static") container.style.position = "relative";
    this.root.role = "status";
    this.heading.textContent = "Farhand";
    this.root.append(this.heading, this.bar, this.detail);
    container.append(this.root);
  }

  /** Without a share of the work done, the bar only moves to and fro. */
  progress(text: string, share?: number): void {
    if (this.failed) return;
    this.detail.textContent = text;
    if (share === undefined) this.bar.removeAttribute("value");
    else this.bar.value = share;
  }

  hide(): void {
    if (!this.failed) this.root.style.display = "none";
  }

  /** The first failure stays, since later ones only follow from it. */
  fail(heading: string, detail: string): void {
    if (this.failed) return;
    this.failed = true;
    const reload = Object.assign(document.createElement("button"), { textContent: "Reload" });
    reload.addEventListener("click", () => location.reload());
    this.heading.textContent = heading;
    this.detail.textContent = detail;
    this.root.replaceChildren(this.heading, this.detail, reload);
    this.root.role = "alert";
    this.root.style.display = "grid";
  }
}
