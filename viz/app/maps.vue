<template>
  <section class="metier-maps card" @pointerup="release" @pointercancel="abandon" @pointerleave="release(); hover = null">
    <div class="choices">
      <span class="segments">
        <button v-for="(label, layer) in layers" :key="layer" :aria-pressed="view.layer === layer" @click="act(['show', { layer }])">{{ label }}</button>
      </span>
      <select aria-label="Species shown" :value="view.species" @change="act(['show', { species: $event.target.value }])">
        <option value="">all species</option>
        <option v-for="[name, label] in sea.species" :key="name" :value="name">{{ label }}</option>
      </select>
      <span class="gap"></span>
      <span class="segments">
        <button v-for="(label, name) in tools" :key="name" :aria-pressed="tool === name" @click="choose(name)">{{ label }}</button>
      </span>
      <span class="segments sides">
        <button v-for="(title, side) in ['Baseline', 'What-if', 'Difference']" :key="side" :aria-pressed="shown === side" @click="shown = side">{{ title }}</button>
      </span>
    </div>
    <div class="three">
      <figure v-for="(title, side) in titles" :key="side" :data-map="side" :class="{ shown: shown === side }">
        <h2>{{ title }}</h2>
        <svg :viewBox="sea.box" :style="{ '--aspect': size.join('/') }" :aria-label="title + ' map'" aria-describedby="metier-hint"
          :role="side === 1 ? 'application' : 'img'" :tabindex="side === 1 ? 0 : null" @keydown="key" @focus="focus" @blur="cursor = null"
          @pointerdown="press" @pointermove="move" @pointerleave="hover = null" @click="click($event, side)">
          <defs>
            <pattern :id="'shut' + side" width="16" height="16" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
              <rect width="3" height="16" fill="#1f2933" opacity="0.55"></rect>
            </pattern>
            <clipPath :id="'frame' + side"><rect :width="size[0]" :height="size[1]"></rect></clipPath>
          </defs>
          <path class="links" :d="sea.links"></path>
          <path v-for="(path, zone) in sea.paths" :key="zone" class="zone" :d="path" :fill="fill(side, zone)"
            :data-index="zone" :data-zone="sea.names[zone]" :data-value="view.values[side][zone]"></path>
          <g class="overlay">
            <path class="land" :d="sea.land"></path>
            <path :d="hatched[side]" :fill="'url(#shut' + side + ')'"></path>
            <path class="closure" :d="sea.outlines[Math.min(side, 1)]" :clip-path="'url(#frame' + side + ')'"></path>
            <template v-if="side < 2">
              <path class="vessels halo" :d="dots[side]"></path>
              <path class="vessels" :d="dots[side]"></path>
              <path v-if="view.trail[side].length" class="trail" :d="'M' + trail(side).join('L')"></path>
              <path v-if="view.trail[side].length" class="picked" :d="'M' + trail(side).pop() + 'h0'"></path>
            </template>
            <path v-if="hover" class="closure" :d="sea.paths[hover.zone]"></path>
            <path v-if="cursor !== null" class="cursor" :d="sea.paths[cursor]"></path>
            <template v-if="corners.length">
              <path class="draft" :d="'M' + corners.join('L') + 'Z'"></path>
              <path class="picked" :d="corners.map((corner) => `M${corner}h0`).join('')"></path>
            </template>
            <template v-if="sea.labelled">
              <text v-for="(name, zone) in sea.labels" :key="zone" :x="sea.centres[zone][0]" :y="sea.centres[zone][1]">{{ name }}</text>
            </template>
          </g>
          <rect v-for="[name, x, y] in sea.ports" :key="name" class="port" :x="x - 9" :y="y - 9" width="18" height="18"><title>{{ name }}</title></rect>
        </svg>
        <figcaption>
          <span class="scale">{{ format(scale(side).low) }}<i :style="{ background: 'linear-gradient(to right,' + scale(side).ramp + ')' }"></i>{{ format(scale(side).high) }}</span>
          {{ view.unit }}
        </figcaption>
      </figure>
    </div>
    <div class="choices hint">
      <small id="metier-hint" aria-live="polite">{{ hint }}</small>
      <template v-if="tool === 'draw'">
        <button :disabled="!corners.length" @click="corners.pop()">Undo corner</button>
        <button class="primary" :disabled="corners.length < 3" @click="finish">Finish</button>
      </template>
    </div>
    <div v-if="hover && !corners.length && hover.zone < sea.names.length" role="tooltip" :style="beside(hover)">
      <b>{{ sea.labels[hover.zone] }}</b>
      <div v-for="(title, side) in titles" :key="side">{{ title }}: {{ format(view.values[side][hover.zone]) }}</div>
    </div>
  </section>
</template>

<script>
module.exports = {
  data: () => ({
    layers: { biomass: "Biomass", effort: "Effort", margin: "Margin", rho: "ρ" },
    arrows: { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] },
    hints: {
      close: "Click or drag over zones. Or tab to the what-if map, and use the arrow keys and Space.",
      draw: "Click each corner in turn, and then Finish.",
      pick: "Click near a vessel.",
    },
    reach: 10, // pixels from a corner, within which a click is on it
    tool: "close",
    shown: 1, // the one map that a phone has room for
    cursor: null, // the keyboard's zone
    resting: null, // where it last was
    corners: [], // of the polygon being drawn
    hover: null,
    stroke: [], // the zones of the drag so far, shown until the server answers
    closing: null, // whether the drag closes or reopens
  }),
  watch: {
    sea() {
      if (this.closing === null) this.stroke = [];
    },
    "sea.drawn"(now, before) {
      if (now > before) this.choose("close"); // a polygon that was refused stays, to be mended
    },
    outline() {
      this.cursor = this.resting = null;
      this.choose("close");
    },
  },
  computed: {
    outline() {
      return this.sea.box + this.sea.names;
    },
    tools() {
      return { close: "Close zones", ...(this.sea.geographic && { draw: "Draw a polygon" }), pick: "Pick a vessel" };
    },
    hint() {
      if (this.cursor === null) return this.hints[this.tool];
      const closed = this.sea.closed.includes(this.sea.names[this.cursor]);
      const does = { close: closed ? "reopens it" : "closes it", draw: "adds a corner, and Enter finishes", pick: "picks a vessel" };
      return `${this.sea.labels[this.cursor]}${closed ? ", closed" : ""}. Space ${does[this.tool]}.`;
    },
    size() {
      return this.sea.box.split(" ").slice(2);
    },
    titles() {
      return ["Baseline", "What-if", this.view.averaged > 1 ? `Difference, last ${this.view.averaged} steps` : "Difference"];
    },
    scales() {
      const [before, after, change] = this.view.values.map((values) => values.filter((value) => value !== null));
      const widest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
      const [amounts, changes] = this.sea.ramps;
      const top = widest([...before, ...after]);
      const centred = (high) => ({ low: -high, high, ramp: changes });
      // Square roots keep the few busiest zones from washing out the rest. The legend's ramp bends alike.
      const bent = amounts.map((_, i) => amounts[Math.round(Math.sqrt(i / 40) * 40)]);
      const own = { margin: centred(top), rho: { low: 0, high: 1, ramp: [...amounts].reverse() } }[this.view.layer];
      return [own || { low: 0, high: top, ramp: bent, roots: amounts }, centred(widest(change))];
    },
    hatched() {
      const painted = this.stroke.filter((name) => !this.sea.closed.includes(name)).map((name) => this.sea.names.indexOf(name));
      const [before, after] = this.view.shut;
      return [before, [...new Set([...after, ...painted])], []].map((zones) => zones.map((zone) => this.sea.paths[zone] || "").join(""));
    },
    dots() {
      return this.view.dots.map((fleets) =>
        fleets.map(([serials, zones], fleet) => serials.map((serial, i) => `M${this.place(fleet, serial, zones[i])}h0`).join("")).join(""));
    },
  },
  methods: {
    format: (value) => value?.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 }) ?? "–",
    scale(side) {
      return this.scales[side === 2 ? 1 : 0];
    },
    fill(side, zone) {
      const value = this.view.values[side][zone];
      const { low, high, ramp, roots } = this.scale(side);
      const share = (value - low) / (high - low);
      return value === null ? "#d5dadf" : roots ? roots[Math.round(Math.sqrt(share) * 40)] : ramp[Math.round(share * 40)];
    },
    // Each vessel keeps its own spot within whichever zone it is in.
    place(fleet, serial, zone) {
      const [centre, size] = [this.sea.centres[zone] || [0, 0], this.sea.sizes[zone] || [0, 0]];
      const spread = this.sea.labelled ? 0.65 : 0.85;
      return [0.7548777, 0.5698403].map((turn, i) => Math.round(centre[i] + ((((serial + 1 + 3701 * fleet) * turn) % 1) - 0.5) * spread * size[i]));
    },
    trail(side) {
      return this.view.trail[side].map((zone) => this.place(...this.view.picked, zone));
    },
    zoneAt(event) {
      const index = document.elementFromPoint(event.clientX, event.clientY)?.dataset.index;
      return index === undefined ? null : +index;
    },
    beside({ x, y }) {
      return { top: y + 14 + "px", ...(x < innerWidth / 2 ? { left: x + 14 + "px" } : { right: innerWidth - x + 14 + "px" }) };
    },
    choose(tool) {
      this.tool = tool;
      this.corners = [];
    },
    press(event) {
      const zone = this.zoneAt(event);
      if (this.tool !== "close" || zone === null || event.button) return;
      this.stroke = [];
      this.closing = !this.sea.closed.includes(this.sea.names[zone]);
      this.move(event);
    },
    move(event) {
      const zone = this.zoneAt(event);
      this.hover = zone === null ? null : { zone, x: event.clientX, y: event.clientY };
      if (zone === null || this.closing === null) return;
      if (!this.stroke.includes(this.sea.names[zone])) this.stroke.push(this.sea.names[zone]);
    },
    release() {
      if (this.closing !== null) this.act(["close", [...this.stroke], this.closing]);
      this.closing = null;
    },
    // A finger that goes on to scroll the page closes nothing.
    abandon() {
      this.closing = null;
      this.stroke = [];
    },
    click(event, side) {
      const toScreen = event.currentTarget.getScreenCTM();
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toScreen.inverse());
      if (this.tool === "pick") this.pick([x, y], Math.min(side, 1));
      if (this.tool !== "draw") return;
      const on = (corner) => corner && Math.hypot(corner[0] - x, corner[1] - y) * toScreen.a < this.reach;
      const doubled = event.detail > 1 && on(this.corners.at(-1));
      if (doubled || (this.corners.length > 2 && on(this.corners[0]))) this.finish();
      else this.corners.push([x, y]);
    },
    finish() {
      if (this.corners.length > 2) this.act(["draw", this.corners.map((corner) => [...corner])]);
    },
    focus(event) {
      if (event.target.matches(":focus-visible")) this.cursor = this.start();
    },
    start() {
      return this.resting ?? this.nearest(this.size.map((length) => length / 2), Math.hypot);
    },
    nearest([x, y], cost) {
      const costs = this.sea.centres.map((centre) => cost(centre[0] - x, centre[1] - y));
      const least = Math.min(...costs);
      return least < Infinity ? costs.indexOf(least) : null;
    },
    key(event) {
      const actions = {
        " ": this.use,
        Enter: this.tool === "draw" ? this.finish : this.use,
        Backspace: () => this.corners.pop(),
        Escape: () => (this.corners = []),
      };
      const action = event.key in this.arrows ? () => this.walk(this.arrows[event.key], event.shiftKey) : actions[event.key];
      if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
      event.preventDefault();
      this.cursor ??= this.start();
      action();
      this.resting = this.cursor;
    },
    // To the nearest zone that way, with straying to the side counted against it.
    walk([east, south], closing) {
      const from = this.cursor;
      const cost = (dx, dy) => {
        const [along, across] = [dx * east + dy * south, Math.abs(dx * south + dy * east)];
        return along > across / 3 ? along + 3 * across : Infinity;
      };
      this.cursor = this.nearest(this.sea.centres[from], cost) ?? from;
      if (closing && this.tool === "close") this.act(["close", [...new Set([from, this.cursor])].map((zone) => this.sea.names[zone]), true]);
    },
    use() {
      const [name, centre] = [this.sea.names[this.cursor], this.sea.centres[this.cursor]];
      if (this.tool === "close") this.act(["toggle", name]);
      else if (this.tool === "draw") this.corners.push([...centre]);
      else this.pick(centre, 1);
    },
    pick(at, side) {
      const vessels = this.view.dots[side].flatMap(([serials, zones], fleet) =>
        serials.map((serial, i) => {
          const [x, y] = this.place(fleet, serial, zones[i]);
          return { fleet, serial, distance: Math.hypot(x - at[0], y - at[1]) };
        }));
      const [nearest] = vessels.sort((a, b) => a.distance - b.distance);
      if (nearest) this.act(["pick", [side, nearest.fleet, nearest.serial]]);
    },
  },
};
</script>
