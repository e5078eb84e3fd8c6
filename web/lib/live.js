// Following the plan as it changes.
import { request } from "./api.js";
import { forgetTitles } from "./titles.js";

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5000;
const LONGEST_START_MS = 500; // a proxy may hold a stream back
const SILENCE_MS = 25_000; // the server sends a keep-alive every ten seconds
const SHORTEST_REST_MS = 150;

/** @param {number} milliseconds */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * @param {string} project
 * @param {AbortSignal} stopped
 * @param {() => void} onOpen
 * @param {() => void} onEvent
 */
async function readStream(project, stopped, onOpen, onEvent) {
  const silent = new AbortController();
  let watchdog = setTimeout(() => silent.abort(), SILENCE_MS);
  try {
    // Not EventSource, which cannot send a token.
    const signal = AbortSignal.any([stopped, silent.signal]);
    const response = await request(`events/stream?project_id=${encodeURIComponent(project)}`, { signal });
    const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
    forgetTitles();
    onOpen();
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => silent.abort(), SILENCE_MS);
      if (/task_(updated|created)/.test(chunk.value)) forgetTitles();
      if (/^[^:\n]/m.test(chunk.value)) onEvent();
    }
  } finally {
    clearTimeout(watchdog);
  }
}

/**
 * Calls `onChange` for each event of a project, and after each gap in the connection: the page then reads what is there
 * now, so it needs none of the events that it missed.
 * @param {string} project
 * @param {() => void} onChange
 * @param {(connected: boolean) => void} onConnection
 * @returns {{ begun: Promise<unknown>, stop: () => void }} what is read once it has begun needs no second reading
 */
export function follow(project, onChange, onConnection) {
  const stop = new AbortController();
  let [delay, isAwaited, begin] = [FIRST_RETRY_MS, true, () => {}];
  const begun = new Promise((resolve) => (begin = () => resolve((isAwaited = false))));
  setTimeout(begin, LONGEST_START_MS);
  const onOpen = () => {
    delay = FIRST_RETRY_MS;
    onConnection(true);
    (isAwaited ? begin : onChange)();
  };
  void (async () => {
    while (!stop.signal.aborted) {
      const failure = await readStream(project, stop.signal, onOpen, onChange).catch((error) => error);
      if (failure?.status === 401) onChange(); // the page then asks for another token
      if (!stop.signal.aborted) onConnection(failure?.status === 404); // the page says that there is no such project
      begin();
      await sleep(delay);
      delay = Math.min(delay * 2, LONGEST_RETRY_MS);
    }
  })();
  return { begun, stop: () => stop.abort() };
}

/**
 * Runs `work` when asked, one run at a time, with a rest after each that grows with what it cost the server.
 * @param {() => Promise<void>} work
 * @param {number} [restFactor] how many times longer than the run
 * @returns {(urgent?: boolean) => void} an urgent request cuts the rest short
 */
export function paced(work, restFactor = 2) {
  let running = false;
  let wanted = false;
  let hurried = false;
  let wake = () => {};
  async function run() {
    running = true;
    while (wanted) {
      wanted = hurried = false;
      const start = performance.now();
      await work();
      const rest = Math.max(SHORTEST_REST_MS, restFactor * (performance.now() - start));
      if (!hurried) await Promise.race([sleep(rest), new Promise((resolve) => (wake = () => resolve(null)))]);
    }
    running = false;
  }
  return (urgent = false) => {
    wanted = true;
    hurried ||= urgent;
    if (urgent) wake();
    if (!running) void run();
  };
}
