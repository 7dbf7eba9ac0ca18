<template>
  <div class="metier-levers">
    <section v-if="view.species.length">
      <h3>Catch and prices</h3>
      <label class="row">Species
        <select aria-label="Species for TAC and price" :value="species" @change="chosen = $event.target.value">
          <option v-for="name in view.species" :key="name" :value="name">{{ name.replaceAll("_", " ") }}{{ name in view.tacs || name in view.prices ? " •" : "" }}</option>
        </select>
      </label>
      <label class="row">TAC, {{ view.mass }} a year
        <input type="number" min="0" placeholder="none" :value="view.tacs[species]" @change="limit($event.target.value)">
      </label>
    </section>

    <section v-for="(group, i) in sliders" :key="i">
      <h3 v-if="group.heading && group.sliders.length">{{ group.heading }}</h3>
      <label v-for="slider in group.sliders" :key="slider.label" class="slider">
        <span class="row">{{ slider.label }} <b>{{ +shown(slider).toPrecision(3) }}{{ slider.unit }}</b></span>
        <input type="range" :aria-label="slider.label" min="0" :max="slider.top" :step="slider.top / 100" :value="shown(slider)"
          @input="moving = { label: slider.label, value: +$event.target.value }" @change="slider.set(+$event.target.value)">
        <small>{{ slider.hint }}</small>
      </label>
    </section>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ chosen: "", moving: null }),
  watch: {
    view() {
      this.moving = null;
    },
  },
  computed: {
    species() {
      return this.view.species.includes(this.chosen) ? this.chosen : this.view.species[0];
    },
    sliders() {
      const view = this.view;
      const percent = (label, hint, top, value, set) => ({ label, hint, top, unit: "%", value: 100 * value, set: (x) => set(x / 100) });
      const price = view.prices[this.species] ?? 1;
      const money = [
        percent("Its price", "Against the baseline's.", 200, price, (x) => this.act(["adjust", "prices", this.species, x])),
        percent("Landings tax", "Share of the value of all landings.", 100, view.tax, (tax) => this.edit({ tax })),
        percent("Fuel price", "Against the baseline's.", 400, view.fuel, (fuel) => this.edit({ fuel })),
      ].slice(0, view.species.length ? 2 + view.burns_fuel : 0);
      const behaviour = view.sliders.map((slider) => ({ ...slider, set: (x) => this.act(["adjust", "behaviour", slider.key, x]) }));
      return [{ sliders: money }, { heading: "All fleets, from the start", sliders: behaviour }];
    },
  },
  methods: {
    shown(slider) {
      return this.moving && this.moving.label === slider.label ? this.moving.value : slider.value;
    },
    edit(changes) {
      this.act(["edit", changes]);
    },
    limit(text) {
      this.act(["adjust", "tacs", this.species, text === "" ? null : +text]);
    },
  },
};
</script>
