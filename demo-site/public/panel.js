// The live panel. All that it shows comes from `window.flowerCDN.stats()`.
const REFRESH_PERIOD_MS = 500;
const MAX_FILES = 12;
const SOURCES = { peers: 'other visitors', origin: 'the origin', cache: 'own cache' };
const ROLES = { directory: 'Directory peer', content: 'Content peer' };
const REASONS = {
  'first-view': 'first view',
  'no-holder': 'nobody else had it',
  'no-link': 'no link was open yet',
  'no-record': 'not vouched for yet',
  'too-slow': 'peers were too slow',
  alone: 'nobody else was online',
};

/** Strings become text nodes, so a file's name is never read as markup. */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const size = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);
const shortId = (peer) => peer.slice(0, 6);
const row = (...children) => element('li', {}, ...children);
const list = (title, rows) => [element('h2', {}, title), element('ul', { ariaLabel: title }, ...rows)];

/** Two tabs are one visitor, but each name under `localhost` has its own storage and so is another. */
function nextAlias(hostname) {
  const letter = /^([a-y])\.localhost$/.exec(hostname)?.[1];
  return `${letter ? String.fromCharCode(letter.charCodeAt(0) + 1) : 'a'}.localhost`;
}

function anotherVisitorLink() {
  const link = element('a', { className: 'button', href: '/', target: '_blank' }, 'Open another visitor');
  const advance = () => {
    link.hostname = nextAlias(link.hostname);
  };
  advance();
  link.addEventListener('click', () => setTimeout(advance));
  return link;
}

function describeRole({ sharing, reason, role, peer, stored, bytes }) {
  if (!sharing) return [element('p', { className: 'role' }, 'Not sharing'), element('p', {}, `Reason: ${reason}`)];
  return [
    element('p', { className: 'role' }, ROLES[role] ?? 'Joining'),
    element(
      'small',
      {},
      `Visitor ${shortId(peer ?? '')} holds ${size(stored.bytes)} and has given ${size(bytes.uploaded)}.`,
    ),
  ];
}

function hint({ alone, bytes }) {
  if (bytes.peers) return 'It works: the files in green came from another visitor, and not from the charity.';
  if (alone)
    return 'Look at a few pages and keep this tab open. Then open another visitor, and go to the same pages there.';
  return 'Go to a page that another visitor has seen. A first view comes from the origin; later views and lazy pictures come from peers.';
}

function describeBytes({ bytes }) {
  const sources = Object.entries(SOURCES);
  const bars = sources.map(([from]) => element('b', { className: from, style: `flex: ${bytes[from]}` }));
  const rows = sources.map(([from, name]) =>
    row(element('span', { className: from }, `From ${name}`), size(bytes[from])),
  );
  return [element('div', { className: 'bar' }, ...bars), element('ul', {}, ...rows)];
}

function describeFile({ path, from, bytes, holders, because }) {
  const detail = holders?.length ? `from ${holders.map(shortId).join(', ')}` : (REASONS[because] ?? because);
  return row(
    element('span', {}, path.split('/').pop() || path),
    element('span', { className: from }, SOURCES[from]),
    element('small', {}, [size(bytes), detail].filter(Boolean).join(' · ')),
  );
}

function describeLink({ peer, rttMs }) {
  return row(element('span', {}, `Visitor ${shortId(peer)}`), `${Math.round(rttMs)} ms`);
}

const headline = element('span', {}, 'starting');
const advice = element('p', {}, 'Waiting for flower.js…');
const [role, totals, links, files] = Array.from({ length: 4 }, () => element('section', {}));
const details = element(
  'details',
  {},
  element('summary', {}, element('b', {}, 'Flower-CDN'), headline),
  role,
  element('section', {}, advice, anotherVisitorLink()),
  totals,
  links,
  files,
);
document.body.prepend(element('aside', { className: 'panel', ariaLabel: 'Flower-CDN, live' }, details));

const wide = matchMedia('(min-width: 68rem)');
wide.onchange = () => {
  details.open = wide.matches;
};
wide.onchange();

let shown;
function show(stats) {
  // Redrawing for no change would clear the reader's selection.
  if (shown === JSON.stringify(stats)) return;
  shown = JSON.stringify(stats);
  headline.textContent = stats.sharing ? `${size(stats.bytes.peers)} from peers` : 'not sharing';
  advice.textContent = stats.sharing ? hint(stats) : 'The site works as usual, with every file from the origin.';
  role.replaceChildren(...describeRole(stats));
  totals.replaceChildren(...describeBytes(stats));
  links.replaceChildren(...list('Links', stats.links.map(describeLink)));
  files.replaceChildren(...list('Latest files', stats.files.slice(-MAX_FILES).reverse().map(describeFile)));
}

async function refresh() {
  try {
    if (window.flowerCDN && !document.hidden) show(await window.flowerCDN.stats());
  } finally {
    setTimeout(refresh, window.flowerCDN ? REFRESH_PERIOD_MS : REFRESH_PERIOD_MS / 5);
  }
}
refresh();
