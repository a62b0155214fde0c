package dev.oarlock.compat.oracle;

import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What a statement did, before it was rolled back.
 *
 * @param error null if it ran
 * @param results each update count, and the sorted rows of each result set
 * @param tableLocks the server's lock modes on each base table
 * @param changed the rows now under each key that was written; none for one that was deleted
 * @param rowLocked those of the held records that the server has locked against their holder
 */
record Outcome(
    SQLException error,
    List<Object> results,
    Map<String, Set<String>> tableLocks,
    Map<RecordId, List<String>> changed,
    Set<RecordId> rowLocked) {

  boolean isRefusal() {
    return error != null && "55P03".equals(error.getSQLState());
  }

  @Override
  public String toString() {
    return error != null
        ? error.getSQLState() + " " + error.getMessage()
        : results + ", changed " + changed + ", locked " + rowLocked;
  }
}
