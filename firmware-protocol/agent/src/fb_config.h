/* Sizes that a build may change with -D. */
#ifndef FB_CONFIG_H
#define FB_CONFIG_H

/* 256 to 1024. The agent has four buffers of about this size. */
#ifndef FB_MESSAGE_BYTES
#define FB_MESSAGE_BYTES 256
#endif

/* The longest request. A TCAM entry takes two bytes for every eight inputs. 0 for no buffer. */
#ifndef FB_STAGING_BYTES
#define FB_STAGING_BYTES 640
#endif

/* Patterns that a logic core is sure to apply in a millisecond: half of its clock's ticks. */
#ifndef FB_PATTERNS_PER_MS
#define FB_PATTERNS_PER_MS 5000
#endif

/* How long a core may stay busy before it counts as unreachable. */
#ifndef FB_CORE_TIMEOUT_MS
#define FB_CORE_TIMEOUT_MS 2000
#endif

/* How long the bridge may stay silent before an access is tried again. */
#ifndef FB_BRIDGE_SILENCE_MS
#define FB_BRIDGE_SILENCE_MS 100
#endif

/* The most words that fb_ram tests under one lock. Each takes 16 bytes of stack. */
#ifndef FB_LOCK_WORDS
#define FB_LOCK_WORDS 4
#endif

/* Follows each of fb_ram's writes, so that the next read meets the RAM and not a write buffer. */
#ifndef FB_RAM_BARRIER
#if defined(__GNUC__) && defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define FB_RAM_BARRIER() __asm__ volatile("dsb" ::: "memory")
#else
#define FB_RAM_BARRIER() ((void)0)
#endif
#endif

#if FB_LOCK_WORDS < 2 || FB_LOCK_WORDS % 2 != 0
#error "FB_LOCK_WORDS must be even, and 2 or more"
#endif

#if FB_MESSAGE_BYTES < 256 || FB_MESSAGE_BYTES > 1024
#error "FB_MESSAGE_BYTES must be from 256 to 1024"
#endif

/* This much data fits in any reply. */
#define FB_DATA_BYTES (FB_MESSAGE_BYTES - 48)

#endif
