<template>
  <section class="metier-maps card" @pointerup="release" @pointerleave="release(); hover = null">
    <div class="choices">
      <span class="segments">
        <button v-for="(label, layer) in layers" :key="layer" :aria-pressed="view.layer === layer" @click="act(['show', { layer }])">{{ label }}</button>
      </span>
      <select aria-label="Species shown" :value="view.species" @change="act(['show', { species: $event.target.value }])">
        <option value="">all species</option>
        <option v-for="name in sea.species" :key="name" :value="name">{{ name }}</option>
      </select>
      <span class="gap"></span>
      <span class="segments">
        <button :aria-pressed="!picking" @click="picking = false">Close zones</button>
        <button :aria-pressed="picking" @click="picking = true">Pick a vessel</button>
      </span>
    </div>
    <div class="three">
      <figure v-for="(title, side) in titles" :key="side" :data-map="side">
        <h2>{{ title }}</h2>
        <svg :viewBox="sea.box" role="img" :aria-label="title" @pointerdown="press($event, side)" @pointermove="move" @pointerleave="hover = null">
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
            <template v-if="sea.labelled">
              <text v-for="(name, zone) in sea.names" :key="zone" :x="sea.centres[zone][0]" :y="sea.centres[zone][1]">{{ name }}</text>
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
    <div v-if="hover && hover.zone < sea.names.length" role="tooltip" :style="{ left: hover.x + 14 + 'px', top: hover.y + 14 + 'px' }">
      <b>{{ sea.names[hover.zone] }}</b>
      <div v-for="(title, side) in titles" :key="side">{{ title }}: {{ format(view.values[side][hover.zone]) }}</div>
    </div>
  </section>
</template>

<script>
module.exports = {
  data: () => ({
    layers: { biomass: "Biomass", effort: "Effort", margin: "Margin", rho: "ρ" },
    picking: false,
    hover: null,
    stroke: [], // the zones of the drag so far, shown until the server answers
    closing: null, // whether the drag closes or reopens
  }),
  watch: {
    sea() {
      if (this.closing === null) this.stroke = [];
    },
  },
  computed: {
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
    press(event, side) {
      const zone = this.zoneAt(event);
      if (this.picking) return this.pick(event, Math.min(side, 1));
      if (zone === null || event.button) return;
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
    pick(event, side) {
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(event.currentTarget.getScreenCTM().inverse());
      const vessels = this.view.dots[side].flatMap(([serials, zones], fleet) =>
        serials.map((serial, i) => {
          const [x, y] = this.place(fleet, serial, zones[i]);
          return { fleet, serial, distance: Math.hypot(x - at.x, y - at.y) };
        }));
      const [nearest] = vessels.sort((a, b) => a.distance - b.distance);
      if (nearest) this.act(["pick", [side, nearest.fleet, nearest.serial]]);
    },
  },
};
</script>
