import style from './panel.css?raw';
import markup from './panel.html?raw';

const WIDTH = '360px';
const FOLDED_KEY = 'demo-panel:folded';

const host = Object.assign(document.createElement('aside'), { ariaLabel: 'Flower-CDN demo' });
const root = host.attachShadow({ mode: 'open' });
root.innerHTML = `<style>${style}</style>${markup}`;

export const byId = (id: string): HTMLElement => root.getElementById(id) as HTMLElement;

/** Strings become text, so a file's name is never read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves what has not changed as it is, so that a refresh neither ends a selection nor repeats an announcement. */
export function fill(target: HTMLElement, ...children: (Node | string)[]): void {
  const draft = target.cloneNode() as Element;
  draft.append(...children.filter(Boolean));
  if (!draft.isEqualNode(target)) target.replaceChildren(...draft.childNodes);
}

/** Puts the panel below the site's navigation, or beside the page where there is room. */
export function mountPanel(): void {
  const wide = matchMedia('(min-width: 68rem)');
  let choice = sessionStorage.getItem(FOLDED_KEY);
  const isFolded = (): boolean => (choice ? choice === 'yes' : !wide.matches);
  const arrange = (): void => {
    const isDocked = wide.matches && !isFolded();
    byId('panel').className = isFolded() ? 'folded' : isDocked ? 'docked' : '';
    byId('more').hidden = isFolded();
    Object.assign(byId('toggle'), { textContent: isFolded() ? 'More' : 'Less', ariaExpanded: `${!isFolded()}` });
    document.documentElement.style.paddingRight = isDocked ? WIDTH : '';
  };
  wide.onchange = arrange;
  byId('toggle').onclick = () => {
    choice = isFolded() ? 'no' : 'yes';
    sessionStorage.setItem(FOLDED_KEY, choice);
    arrange();
  };
  host.style.setProperty('--width', WIDTH);
  const masthead = document.querySelector('body > header');
  if (masthead) masthead.after(host);
  else {
    host.style.marginTop = '32px';
    document.body.append(host);
  }
  arrange();
}
