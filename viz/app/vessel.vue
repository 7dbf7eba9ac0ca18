<template>
  <section class="metier-vessel">
    <h2>{{ view.title }}</h2>
    <dl>
      <div v-for="[name, value] in view.facts" :key="name"><dt>{{ name }}</dt><dd>{{ value }}</dd></div>
    </dl>
  </section>
</template>
