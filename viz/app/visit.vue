<template>
  <span hidden></span>
</template>

<script>
// A tab's own storage outlasts a reload, and no other tab or visitor can read it.
module.exports = {
  mounted() {
    document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1"; // Solara's bars zooming
    this.arrive(this.storage()?.getItem("metier-visit") ?? "");
  },
  watch: {
    ticket(key) {
      this.storage()?.setItem("metier-visit", key);
    },
  },
  methods: {
    storage() {
      try {
        return window.sessionStorage;
      } catch {
        return null; // the browser forbids it, so a reload starts afresh
      }
    },
  },
};
</script>
