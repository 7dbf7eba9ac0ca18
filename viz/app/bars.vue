<template>
  <section class="metier-bars card">
    <h2 v-if="view.title">{{ view.title }}</h2>
    <small>{{ view.unit }}</small>
    <div class="rows">
      <div v-for="([name, text, value, low, high], i) in view.rows" :key="i" :title="name">
        <span class="name">{{ name }}</span>
        <span class="track">
          <i :class="value < 0 ? 'loss' : 'gain'" :style="span(0, value)"></i>
          <i class="interval" :style="span(low, high)"></i>
        </span>
        <span class="value">{{ text }}</span>
      </div>
    </div>
  </section>
</template>

<script>
module.exports = {
  methods: {
    span: (a, b) => ({ left: 50 + 50 * Math.min(a, b) + "%", width: 50 * Math.abs(b - a) + "%" }),
  },
};
</script>
