<template>
  <div class="metier-warnings" role="status">
    <details v-if="lines.length">
      <summary><b>{{ lines.length }} warning{{ lines.length > 1 ? "s" : "" }}</b> <span>{{ lines[0] }}</span></summary>
      <ul><li v-for="line in lines" :key="line">{{ line }}</li></ul>
    </details>
  </div>
</template>
