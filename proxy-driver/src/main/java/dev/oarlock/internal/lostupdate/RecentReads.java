package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.updatelock.Rows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/**
 * A thread's reads, oldest first. Each write looks through them, so what rules most out is kept in
 * an array of its own. Not thread-safe.
 */
final class RecentReads {
  /** Stands for the hash of the key where there is not just one. */
  private static final int ANY_KEY = 0;

  private Read[] reads = new Read[2];
  private int[] tables = new int[2];
  private int[] keys = new int[2];
  private int[] weights = new int[2];
  private int size;
  private int weight;

  void add(Read read) {
    if (size > 0) {
      // The last one has grown if its rows have been gone through since.
      weigh(size - 1);
    }
    if (size == reads.length) {
      reads = Arrays.copyOf(reads, 2 * size);
      tables = Arrays.copyOf(tables, 2 * size);
      keys = Arrays.copyOf(keys, 2 * size);
      weights = Arrays.copyOf(weights, 2 * size);
    }
    reads[size] = read;
    tables[size] = (int) read.table();
    keys[size] = hashOf(read.condition);
    weights[size] = 0;
    weigh(size++);
  }

  private void weigh(int index) {
    int now = reads[index].weight();
    weight += now - weights[index];
    weights[index] = now;
  }

  private static int hashOf(Rows rows) {
    Set<RecordKey> given = rows.keys();
    return given != null && given.size() == 1 ? given.hashCode() : ANY_KEY;
  }

  /** Past a weight, it drops a quarter of that at once, so that the rest is seldom moved. */
  void trimToWeight(int capacity) {
    int dropped = 0;
    for (int left = weight;
        weight > capacity && left > capacity - capacity / 4 && dropped < size - 1; ) {
      left -= weights[dropped++];
    }
    remove(0, dropped);
  }

  /** The same for a number of reads. */
  void trimToSize(int capacity) {
    remove(0, size > capacity ? size - (capacity - capacity / 4) : 0);
  }

  void remove(Read read) {
    for (int i = size - 1; i >= 0; i--) {
      if (reads[i] == read) {
        remove(i, i + 1);
        return;
      }
    }
  }

  private void remove(int from, int to) {
    if (from == to) {
      return;
    }
    for (int i = from; i < to; i++) {
      weight -= weights[i];
    }
    for (Object array : List.of(reads, tables, keys, weights)) {
      System.arraycopy(array, to, array, from, size - to);
    }
    Arrays.fill(reads, size - (to - from), size, null);
    size -= to - from;
  }

  /** Those of a table that may be about some rows, newest first. */
  List<Read> about(long table, Rows rows) {
    int key = hashOf(rows);
    List<Read> found = List.of();
    for (int i = size - 1; i >= 0; i--) {
      if (tables[i] == (int) table
          && (keys[i] == key || keys[i] == ANY_KEY || key == ANY_KEY)
          && reads[i].table() == table) {
        found = found.isEmpty() ? new ArrayList<>(2) : found;
        found.add(reads[i]);
      }
    }
    return found;
  }

  /** Whether the same place in the code has read again since. */
  boolean isRepeated(Read read) {
    for (int i = size - 1; i >= 0 && reads[i] != read; i--) {
      if (reads[i].isAtPlaceOf(read)) {
        return true;
      }
    }
    return false;
  }
}
