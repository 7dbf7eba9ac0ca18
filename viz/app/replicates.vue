<template>
  <section class="metier-replicates">
    <div class="choices">
      <label>Paired runs <input type="number" min="2" max="200" v-model.number="count"></label>
      <button v-if="view.running" @click="act(['cancel'])">Cancel</button>
      <button v-else class="primary" @click="act(['replicate', count])">Run replicates</button>
      <progress v-if="view.running" :value="view.done"></progress>
    </div>
    <p v-for="line in view.lines" :key="line">{{ line }}</p>
    <p v-if="!view.lines.length">The maps show one seed. Replicates tell a real effect from luck, and go into the report.</p>
  </section>
</template>

<script>
module.exports = { data: () => ({ count: 10 }) };
</script>
