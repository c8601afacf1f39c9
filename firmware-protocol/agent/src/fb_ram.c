#include "fb_ram.h"

#include "fb_march.h"
#include "fb_port.h"
#include "fb_values.h"

/*
 * The port's lock is held for one step, which saves, tests and restores up to FB_LOCK_WORDS words.
 * A longer slice is cut into groups of half that many, and has a step for every pair of groups. So
 * any two of its words still go through the whole program together, and in their order.
 */
#define GROUP_WORDS (FB_LOCK_WORDS / 2)

/* The steps grow with the square of the groups, and all come within one fb_agent_poll. */
#define MAX_GROUPS 16

/* A call for each access would lengthen the time under the lock. */
#ifdef __GNUC__
#define INLINE __attribute__((always_inline)) inline
#else
#define INLINE inline
#endif

typedef struct {
  uint32_t index; /* in the slice */
  uint32_t address, saved, wrong;
} step_word;

/* All that can be worked out before the lock is taken. */
typedef struct {
  uint32_t data[2]; /* the background, and the second word */
  fb_bytes program;
  uint32_t count;
  step_word words[FB_LOCK_WORDS];
} step;

typedef struct {
  volatile void *base;
  uint32_t word_bits;
} memory;

static INLINE uint32_t load(const memory *ram, uint32_t address) {
  if (ram->word_bits == 8) return ((volatile uint8_t *)ram->base)[address];
  if (ram->word_bits == 16) return ((volatile uint16_t *)ram->base)[address];
  return ((volatile uint32_t *)ram->base)[address];
}

static INLINE void store(const memory *ram, uint32_t address, uint32_t word) {
  if (ram->word_bits == 8) {
    ((volatile uint8_t *)ram->base)[address] = (uint8_t)word;
  } else if (ram->word_bits == 16) {
    ((volatile uint16_t *)ram->base)[address] = (uint16_t)word;
  } else {
    ((volatile uint32_t *)ram->base)[address] = word;
  }
  FB_RAM_BARRIER();
}

/* Applies the element that starts at `element` to one word, and gives the next element. */
static INLINE const uint8_t *run_element(const memory *ram, const uint32_t *data, step_word *target,
                                         const uint8_t *element) {
  uint32_t address = target->address;
  uint8_t operation;
  do {
    operation = *element++;
    uint32_t word = data[operation & FB_MARCH_COMPLEMENT];
    if (operation & FB_MARCH_WRITE) {
      store(ram, address, word);
    } else {
      target->wrong |= load(ram, address) ^ word;
    }
  } while (!(operation & FB_MARCH_LAST));
  return element;
}

static INLINE void run_step_on(memory cells, step *now) {
  const memory *ram = &cells;
  const uint8_t *element = now->program.data, *end = element + now->program.size;
  step_word *word_at = now->words;
  uint32_t words = now->count;

  fb_port_lock();
  for (uint32_t i = 0; i < words; i++) {
    word_at[i].saved = load(ram, word_at[i].address);
  }
  while (element < end) {
    const uint8_t *next = end;
    if (*element & FB_MARCH_DESCENDING) {
      for (uint32_t i = words; i-- > 0;) next = run_element(ram, now->data, &word_at[i], element);
    } else {
      for (uint32_t i = 0; i < words; i++) next = run_element(ram, now->data, &word_at[i], element);
    }
    element = next;
  }
  for (uint32_t i = 0; i < words; i++) {
    store(ram, word_at[i].address, word_at[i].saved);
  }
  fb_port_unlock();
}

/* With the width as a constant, each copy makes its accesses without asking for it. */
static void run_step(const fb_ram *ram, step *now) {
  if (ram->shape.word_bits == 8) {
    run_step_on((memory){ram->base, 8}, now);
  } else if (ram->shape.word_bits == 16) {
    run_step_on((memory){ram->base, 16}, now);
  } else {
    run_step_on((memory){ram->base, 32}, now);
  }
}

static uint32_t address_of(const fb_ranges *ranges, uint32_t index) {
  uint32_t words = ranges->items[0].words;
  return index < words ? ranges->items[0].first + index : ranges->items[1].first + index - words;
}

/* Adds the group that begins at `first`, as far as a slice of `words` has it. */
static void add_group(step *now, const fb_ranges *ranges, uint32_t words, uint32_t first) {
  for (uint32_t index = first; index < first + GROUP_WORDS && index < words; index++) {
    step_word added = {index, address_of(ranges, index), 0, 0};
    now->words[now->count++] = added;
  }
}

static void add_to_masks(const step *now, uint8_t *masks, size_t size) {
  for (uint32_t i = 0; i < now->count; i++) {
    uint8_t *mask = masks + now->words[i].index * size;
    if (now->words[i].wrong) fb_put_word(mask, size, fb_get_word(mask, size) | now->words[i].wrong);
  }
}

static void march(const fb_ram *ram, fb_call *call) {
  const fieldbist_MarchSlice *slice = &call->request.body.march_slice;
  uint32_t words = fb_march_begin(call, &ram->shape), word_bits = ram->shape.word_bits;
  size_t size = slice->background.size;
  bool fits = slice->second.size == 0 || fb_are_values(slice->second, 1, word_bits);
  if (words == 0 || !fb_demand(call, fits, "the second word has the wrong width")) return;

  uint32_t background = fb_get_word(slice->background.data, size);
  uint32_t complement = background ^ (UINT32_MAX >> (32 - word_bits));
  uint32_t second = slice->second.size > 0 ? fb_get_word(slice->second.data, size) : complement;
  step now = {{background, second}, slice->program, 0, {{0, 0, 0, 0}}};

  /* A slice of one group has one step, whose upper group is empty. */
  uint32_t upper_end = words > GROUP_WORDS ? words : GROUP_WORDS + 1;
  for (uint32_t upper = GROUP_WORDS; upper < upper_end; upper += GROUP_WORDS) {
    for (uint32_t lower = 0; lower < upper; lower += GROUP_WORDS) {
      now.count = 0;
      add_group(&now, &slice->ranges, words, lower);
      add_group(&now, &slice->ranges, words, upper);
      run_step(ram, &now);
      add_to_masks(&now, call->data, size);
    }
  }
  fb_march_end(call, &ram->shape, words, (uint32_t)slice->program.size * words);
}

/*
 * A host that can put a whole memory in one slice counts on faults among any three words, and the
 * steps bring together only any two. So a memory of more than one step is never one slice.
 */
static uint32_t longest_slice(uint32_t wanted, uint32_t memory_words) {
  size_t longest = fb_least(wanted, MAX_GROUPS * GROUP_WORDS);
  if (memory_words > FB_LOCK_WORDS) longest = fb_least(longest, memory_words - 1);
  return (uint32_t)longest;
}

static void handle(fb_unit *unit, fb_call *call) {
  const fb_ram *ram = (const fb_ram *)unit;
  if (call->request.which_body == fieldbist_Request_describe_tag) {
    fb_march_describe(call, unit, &ram->shape);
    fb_claim(&call->reply.body.unit_info, true, fieldbist_Capability_SECOND_WORD);
  } else if (call->request.which_body == fieldbist_Request_march_slice_tag) {
    march(ram, call);
  } else {
    fb_not_supported(call);
  }
}

fb_unit *fb_ram_init(fb_ram *ram, const char *name, volatile void *base, uint32_t rows,
                     uint32_t words_per_row, uint32_t word_bits, uint32_t slice_words) {
  static const fb_unit_kind kind = {handle, NULL, NULL};
  uint32_t longest = longest_slice(slice_words, rows * words_per_row);
  fb_ram made = {{&kind, name}, base, {rows, words_per_row, word_bits, 0, 0, longest}};
  if (word_bits != 8 && word_bits != 16 && word_bits != 32) return NULL;
  if ((uintptr_t)base % (word_bits / 8) != 0 || slice_words < 2) return NULL;
  *ram = made;
  fb_march_fit(&ram->shape);
  return &ram->unit;
}
