// What only a browser can do: clicks in the text, downloads and the clipboard. All else is in page.py.
const rigscope = {
  doubleClickMs: 350,
  mostBehindS: 5,
  unseenPx: 20,  // of the panels, which are not worth scrolling to
  leastPicturePx: 2200,  // a page's width at 300 dpi
  acknowledged: [],  // the last two times; what is on the screen was read after the first
  mailbox: () => window.Bokeh?.documents[0]?.get_model_by_name("mailbox"),
  ask(...words) {
    rigscope.mailbox().request = [...words, performance.now()].map(String);
  },
  // A click waits, since it may turn out to be the first half of a double click.
  click(name, x, y) {
    rigscope.waitingClick = setTimeout(() => rigscope.ask("click", name, x, y), rigscope.doubleClickMs);
  },
  doubleClick(plot) {
    clearTimeout(rigscope.waitingClick);
    plot.reset.emit();
  },
  acknowledge(mailbox) {
    requestAnimationFrame(() => {
      const now = performance.now();
      rigscope.acknowledged = [rigscope.acknowledged[1] ?? now, now];
      mailbox.drawn = mailbox.sent;
    });
  },
  showDelay() {
    const notice = document.getElementById("behind"), behindS = (performance.now() - (rigscope.acknowledged[0] ?? 0)) / 1000;
    const live = rigscope.mailbox()?.live && document.getElementById("stopped").hidden;
    notice.hidden = !(live && behindS > rigscope.mostBehindS);
    notice.querySelector("output").value = Math.round(behindS);
  },
  receive(verb, ...details) {
    rigscope.replies[verb](...details);
  },
  download(name, blob) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(blob);
    link.download = name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  },
  enlarge(name) {
    const chosen = document.getElementById(name);
    for (const panel of document.querySelectorAll("section")) {
      panel.classList.toggle("large", panel === chosen && !panel.classList.contains("large"));
    }
  },
  replies: {
    csv(name, text) {
      rigscope.download(name, new Blob(["\ufeff", text], {type: "text/csv"}));  // the mark is for Excel
    },
    // Bokeh draws a picture at the screen's density, so that is raised for the moment.
    async picture(panel, name) {
      const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(panel));
      const density = Object.getOwnPropertyDescriptor(window, "devicePixelRatio");
      let picture;
      try {
        window.devicePixelRatio = Math.ceil(rigscope.leastPicturePx / view.bbox.width);
        picture = view.export("png");
      } finally {
        Object.defineProperty(window, "devicePixelRatio", density);
      }
      rigscope.download(name, await picture.to_blob());
    },
    python(lines) {
      const dialog = document.getElementById("python");
      const say = (text) => () => { dialog.querySelector("output").value = text; };
      dialog.querySelector("textarea").value = lines;
      dialog.showModal();
      dialog.querySelector("textarea").select();
      navigator.clipboard.writeText(lines).then(say("Copied to the clipboard."), say("Press Ctrl-C to copy."));
    },
    look(name) {
      const panel = document.getElementById(name);
      if (document.querySelector(`.large:not(#${name})`)) rigscope.enlarge(name);
      panel.scrollIntoView({block: "nearest"});
      panel.animate({borderColor: ["#d55e00", "#d55e00", "transparent"]}, {duration: 2500, easing: "steps(2)"});
    },
    reload() {
      rigscope.receive = () => {};  // it is asked for until the new page is there
      location.reload();
    },
    stopped: () => { document.getElementById("stopped").hidden = false; },
  },
};

document.addEventListener("DOMContentLoaded", () => setInterval(rigscope.showDelay, 500));

// Where the panels do not all fit, the wheel scrolls to them, and zooms only with Ctrl.
document.addEventListener("wheel", (event) => {
  const panels = event.target.closest("main");
  if (panels && panels.scrollHeight > panels.clientHeight + rigscope.unseenPx && !event.ctrlKey) event.stopPropagation();
}, {capture: true});

document.addEventListener("click", (event) => {
  const link = event.composedPath().find((element) => element.dataset?.target);
  if (link) rigscope.ask("go", link.dataset.target);
});
