package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.key.RecordKey;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Some rows of one table, as far as a statement's values tell: by their keys, or by columns that
 * equal given values. Values are kept as hashes. Immutable.
 */
public final class Rows {
  /** Any of them, or none. */
  public static final Rows UNKNOWN = new Rows(null, Map.of(), false);

  private final @Nullable Set<RecordKey> keys;
  private final Map<String, Set<Long>> values;
  private final boolean exact;

  /**
   * Takes the collections over.
   *
   * @param exact whether it is every row that has those values, with no further condition
   */
  public Rows(@Nullable Set<RecordKey> keys, Map<String, Set<Long>> values, boolean exact) {
    this.keys = keys;
    this.values = values;
    this.exact = exact;
  }

  /** The same in every JVM. */
  public static long hash(Object value) {
    if (value instanceof Long number) {
      return number;
    }
    String text =
        value instanceof byte[] bytes ? HexFormat.of().formatHex(bytes) : value.toString();
    long hash = 0xcbf29ce484222325L;
    for (int i = 0; i < text.length(); i++) {
      hash = (hash ^ text.charAt(i)) * 0x100000001b3L;
    }
    return hash;
  }

  public static long hash(long first, long second) {
    long mixed = (first ^ (first >>> 31)) * 0x9E3779B97F4A7C15L + second;
    mixed = (mixed ^ (mixed >>> 30)) * 0xBF58476D1CE4E5B9L;
    return mixed ^ (mixed >>> 27);
  }

  public @Nullable Set<RecordKey> keys() {
    return keys;
  }

  public boolean isExact() {
    return exact;
  }

  /** Whether it is exact, and no other column's value stands beside its keys. */
  boolean isCertain() {
    return exact
        && (keys == null
            || keys.isEmpty()
            || values.isEmpty()
            || values.size() <= keys.iterator().next().values().size());
  }

  public boolean hasValues() {
    return !values.isEmpty();
  }

  public Rows withKeys(Set<RecordKey> found) {
    return new Rows(found, values, exact);
  }

  /** About how many keys and values it keeps. */
  public int weight() {
    return 1 + (keys == null ? 0 : keys.size()) + values.size();
  }

  /** Equal for two that have the same values in the same columns. */
  public long hashOfValues() {
    long sum = 0;
    for (Map.Entry<String, Set<Long>> column : values.entrySet()) {
      for (long value : column.getValue()) {
        sum += hash(hash(column.getKey()), value);
      }
    }
    return sum;
  }

  /** False only if no row can be among both. */
  public boolean mayMeet(Rows other) {
    if (keys != null && other.keys != null) {
      return intersect(keys, other.keys);
    }
    return !isEmpty() && !other.isEmpty() && !excludes(other) && !other.excludes(this);
  }

  /** True only if one of them has a row that the other has too, should it have any. */
  public boolean meets(Rows other) {
    if (keys != null && other.keys != null) {
      return intersect(keys, other.keys);
    }
    return includes(other) || other.includes(this);
  }

  /** Whether its condition is sure to hold for all of the other's rows. */
  public boolean includes(Rows other) {
    if (keys != null) {
      return other.keys != null && keys.containsAll(other.keys);
    }
    for (Map.Entry<String, Set<Long>> column : values.entrySet()) {
      Set<Long> others = other.valuesOf(column.getKey());
      if (others == null || !column.getValue().containsAll(others)) {
        return false;
      }
    }
    return exact && other != UNKNOWN && !other.isEmpty();
  }

  /** Whether both say something about one of the columns. */
  public boolean sharesColumnWith(Rows other) {
    return (keys != null && other.keys != null)
        || values.keySet().stream().anyMatch(column -> other.valuesOf(column) != null);
  }

  private boolean isEmpty() {
    return keys != null && keys.isEmpty();
  }

  private boolean excludes(Rows other) {
    for (Map.Entry<String, Set<Long>> column : values.entrySet()) {
      Set<Long> others = other.valuesOf(column.getKey());
      if (others != null && !intersect(column.getValue(), others)) {
        return true;
      }
    }
    return false;
  }

  private @Nullable Set<Long> valuesOf(String column) {
    Set<Long> given = values.get(column);
    if (given != null || keys == null || keys.isEmpty()) {
      return given;
    }
    int position = keys.iterator().next().definition().columnNames().indexOf(column);
    return position < 0
        ? null
        : keys.stream().map(key -> hash(key.values().get(position))).collect(Collectors.toSet());
  }

  private static <T> boolean intersect(Set<T> some, Set<T> others) {
    Set<T> larger = some.size() > others.size() ? some : others;
    for (T item : some.size() > others.size() ? others : some) {
      if (larger.contains(item)) {
        return true;
      }
    }
    return false;
  }
}
