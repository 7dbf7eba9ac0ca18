<template>
  <div class="metier-winners">
    <div class="choices">
      <h2>Winners and losers</h2>
      <span class="gap"></span>
      <select aria-label="Winners and losers by" :value="view.level" @change="act(['show', { level: $event.target.value }])">
        <option v-for="level in view.levels" :key="level" :value="level">by {{ level }}</option>
      </select>
    </div>
    <p v-if="view.ahead" class="caution">
      The what-if begins in {{ view.ahead.year }}.
      <button class="link" @click="act(['go', view.ahead.step])">Go to the end of that year</button>
    </p>
    <p v-else class="caution">
      One seed only, so some of this may be luck.
      <button class="link" @click="test">Test it with replicates</button>
    </p>
  </div>
</template>

<script>
module.exports = {
  methods: {
    test() {
      this.act(["show", { tab: "Replicates" }]);
      document.querySelector(".metier-bottom").scrollIntoView({ block: "nearest" });
    },
  },
};
</script>
