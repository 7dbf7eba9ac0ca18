<template>
  <div class="metier-webs">
    <figure v-for="web in view" :key="web.title">
      <h2>{{ web.title }}</h2>
      <div class="plot" :style="{ minHeight: 1.15 * Math.max(web.prey.length, web.takers.length) + 'em' }">
        <span v-for="[label, top, height, colour] in web.prey" :key="'prey' + label" class="prey" :style="bar(top, height, colour)"><i>{{ label }}</i></span>
        <svg viewBox="0 0 1 1" preserveAspectRatio="none">
          <path v-for="[label, left, right, height, colour] in web.ribbons" :key="label" :fill="colour"
            :d="`M0 ${left}C.5 ${left} .5 ${right} 1 ${right}v${height}C.5 ${right + height} .5 ${left + height} 0 ${left + height}`"><title>{{ label }}</title></path>
        </svg>
        <span v-for="[label, top, height] in web.takers" :key="'taker' + label" class="taker" :style="bar(top, height, '#52606d')"><i>{{ label }}</i></span>
      </div>
    </figure>
  </div>
</template>

<script>
module.exports = {
  methods: {
    bar: (top, height, background) => ({ top: 100 * top + "%", height: 100 * height + "%", background }),
  },
};
</script>
