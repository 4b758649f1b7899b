<template>
  <iframe ref="frame" class="replay" title="The run so far" :srcdoc="shell" v-show="run" @load="show"></iframe>
</template>

<script>
module.exports = {
  watch: {
    run() {
      this.$nextTick(this.show);
    },
  },
  methods: {
    show() {
      const page = this.$refs.frame.contentWindow;
      if (this.run && page && page.tiebout) page.tiebout.show(JSON.parse(this.run), { live: true });
    },
  },
};
</script>
