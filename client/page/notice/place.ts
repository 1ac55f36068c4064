const MARGIN_PX = 12;
const FONT_PX = 14;
const WIDTH_PX = 360;
/** Smaller than a button that the box might cover. */
const PROBE_STEP_PX = 32;
/** How many of the site's bars and buttons it climbs over. */
const MAX_CLIMBS = 4;

/** What the visitor would touch at a point if the box were not there, innermost first. */
function elementsAt(x: number, y: number, host: Element): Element[] {
  let hit = document.elementsFromPoint(x, y).find((element) => element !== host);
  const inner = hit?.shadowRoot?.elementFromPoint(x, y);
  const found: Element[] = [];
  for (hit = inner ?? hit; hit; hit = hit.parentElement ?? (hit.getRootNode() as ShadowRoot).host) found.push(hit);
  return found;
}

/** The top edge of the highest thing under the box that the visitor cannot scroll out from under it. */
function highestBar({ left, right, top, bottom }: DOMRect, host: Element, minTop: number): number {
  let highest = Number.POSITIVE_INFINITY;
  const unit = (right - left) / WIDTH_PX;
  for (let x = left; x < right; x += PROBE_STEP_PX * unit) {
    for (let y = bottom - 1; y > top; y -= PROBE_STEP_PX * unit) {
      let isPinned = false;
      for (const element of elementsAt(x, y, host).reverse()) {
        const { position } = getComputedStyle(element);
        isPinned ||= position === 'fixed' || position === 'sticky';
        const isInFlow = position === 'static' || position === 'relative';
        if (!isPinned || (isInFlow && element.localName !== 'button')) continue;
        // One that leaves no room above it may be the page's own frame, so only the bars and buttons in it count.
        const edge = element.getBoundingClientRect().top;
        if (edge >= minTop) highest = Math.min(highest, edge);
      }
    }
  }
  return highest;
}

/** Puts the box in the bottom corner of the screen, above any bars there, and at a size that can be read. */
export function place(box: HTMLElement, host: Element): void {
  const { style } = box;
  const { scale, offsetLeft, offsetTop, width, height } = visualViewport as VisualViewport;
  // A phone shrinks a page that has no viewport tag. One that the visitor has enlarged is left so.
  const isShrunk = scale <= 1;
  const unit = isShrunk ? 1 / scale : 1;
  const margin = MARGIN_PX * unit;
  style.fontSize = `${FONT_PX * unit}px`;
  style.width = `${Math.min(WIDTH_PX * unit, width * scale * unit - 2 * margin)}px`;
  style.left = `${(isShrunk ? offsetLeft : 0) + margin}px`;
  style.bottom = '0';
  const resting = box.getBoundingClientRect();
  let floor = isShrunk ? Math.min(resting.bottom, offsetTop + height) : resting.bottom;
  for (let climbs = 0; climbs <= MAX_CLIMBS; climbs++) {
    style.bottom = `${resting.bottom - floor + margin}px`;
    const bar = highestBar(box.getBoundingClientRect(), host, offsetTop + resting.height + margin);
    if (bar >= floor) return;
    floor = bar;
  }
}

/** False while a modal dialog has the visitor's attention, or anything else lies over the box. */
export function isInFront(box: HTMLElement, host: Element): boolean {
  const { x, y, width, height } = box.getBoundingClientRect();
  const hasModal = [0.2, 0.5, 0.9].some((down) =>
    elementsAt(innerWidth / 2, innerHeight * down, host).some((element) => element.ariaModal === 'true'),
  );
  return !hasModal && document.elementFromPoint(x + width / 2, y + height / 2) === host;
}

/** False in a hidden tab, and when the visitor has zoomed in on another part of the page. */
export function isOnScreen(box: HTMLElement): boolean {
  const { offsetLeft, offsetTop, width, height } = visualViewport as VisualViewport;
  const { left, right, top, bottom } = box.getBoundingClientRect();
  const fitsAcross = left >= offsetLeft && right <= offsetLeft + width;
  return !document.hidden && fitsAcross && top >= offsetTop && bottom <= offsetTop + height;
}
