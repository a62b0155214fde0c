package dev.oarlock.internal.cofile;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A map whose values know their keys. It takes some 8 bytes for each where a {@code HashMap} takes
 * 40, and a connection may have a million record locks. Open addressing; not thread-safe.
 */
final class KeyedSet<K, V> {
  private static final int SMALLEST = 8;
  private static final int LARGEST_KEPT_EMPTY = 1024;

  private final Function<V, ?> keyOf;
  private @Nullable Object[] slots = new Object[SMALLEST];
  private int size;

  KeyedSet(Function<V, ?> keyOf) {
    this.keyOf = keyOf;
  }

  @Nullable V get(K key) {
    return at(find(key));
  }

  /** Adds a value, in place of any with the same key. */
  void put(V value) {
    if (size >= slots.length / 2) {
      List<V> values = values();
      slots = new Object[2 * slots.length];
      values.forEach(old -> slots[find(keyOf.apply(old))] = old);
    }
    int slot = find(keyOf.apply(value));
    size += slots[slot] == null ? 1 : 0;
    slots[slot] = value;
  }

  @Nullable V remove(K key) {
    int gap = find(key);
    V removed = at(gap);
    if (removed == null) {
      return null;
    }
    // A later value of the run moves into the gap if a search for it would pass there.
    int mask = slots.length - 1;
    for (int slot = (gap + 1) & mask; slots[slot] != null; slot = (slot + 1) & mask) {
      int home = homeOf(keyOf.apply(Objects.requireNonNull(at(slot))));
      if (((slot - home) & mask) >= ((slot - gap) & mask)) {
        slots[gap] = slots[slot];
        gap = slot;
      }
    }
    slots[gap] = null;
    if (--size == 0 && slots.length > LARGEST_KEPT_EMPTY) {
      clear();
    }
    return removed;
  }

  void clear() {
    if (size > 0 || slots.length > SMALLEST) {
      slots = new Object[SMALLEST];
      size = 0;
    }
  }

  int size() {
    return size;
  }

  /** A copy, in no particular order. */
  @SuppressWarnings("unchecked") // Only put stores anything.
  List<V> values() {
    return size == 0 ? List.of() : (List<V>) Arrays.stream(slots).filter(Objects::nonNull).toList();
  }

  /** The key's slot, or else the free one where it would go. */
  private int find(Object key) {
    int slot = homeOf(key);
    for (V value = at(slot); value != null && !key.equals(keyOf.apply(value)); value = at(slot)) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private int homeOf(Object key) {
    return (key.hashCode() * 0x9E3779B9) >>> (Integer.numberOfLeadingZeros(slots.length) + 1);
  }

  @SuppressWarnings("unchecked")
  private @Nullable V at(int slot) {
    return (V) slots[slot];
  }
}
