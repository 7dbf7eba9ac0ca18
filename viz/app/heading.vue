<template>
  <section class="metier-heading">
    <h2>What if… <button @click="act(['clear'])">Clear</button></h2>
    <p v-if="view.description" data-description><small>{{ view.description }}</small></p>
    <label v-if="view.baselines.length" class="row">Baseline
      <select aria-label="Baseline to compare with" :value="view.baseline" @change="act(['compare_with', +$event.target.value])">
        <option v-for="(name, i) in view.baselines" :key="i" :value="i">{{ name }}</option>
      </select>
    </label>
    <p v-if="view.note" data-note><small>{{ view.note }}</small></p>
    <label class="row">Measures start in
      <input type="number" :min="view.years[0]" :max="view.years[1]" :value="view.from_year" @change="start">
    </label>
  </section>
</template>

<script>
module.exports = {
  methods: {
    start(event) {
      const [first, last] = this.view.years;
      event.target.value = Math.min(Math.max(Math.round(+event.target.value), first), last);
      this.act(["edit", { from_year: +event.target.value }]);
    },
  },
};
</script>
