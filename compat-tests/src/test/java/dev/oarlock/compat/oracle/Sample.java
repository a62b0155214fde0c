package dev.oarlock.compat.oracle;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * One generated statement, with what the generator knows of it.
 *
 * @param parameters null for a plain statement
 * @param copyData the rows of COPY FROM STDIN, else null
 * @param wide the tables in which it may wait for any record, and why
 * @param named records that it names by key and may wait for, though it finds no such row
 */
record Sample(
    String sql,
    List<Object> parameters,
    String copyData,
    Set<Trait> traits,
    Map<String, Cause> wide,
    Set<RecordId> named) {

  enum Trait {
    /** It has FOR UPDATE or FOR SHARE. */
    LOCKS_ROWS,
    /** It has SKIP LOCKED. */
    PASSES_OVER,
    /** One UPDATE or DELETE, in which what happens to a row does not depend on the others. */
    ROW_BY_ROW,
    /** The server locks its tables as for a write, but does not run it. */
    ONLY_PLANNED,
    /** After it, its tables may not be there to look at. */
    CHANGES_TABLES
  }

  /** Why a statement may wait for records that it leaves alone. */
  enum Cause {
    /** Triggers, rules, routines and cascades. */
    INDIRECT,
    /**
     * EXECUTE, COPY of a write, a cursor, FOR UPDATE on a view with a join, or a write whose join
     * calls a volatile function.
     */
    NO_PLACE_FOR_A_GUARD
  }

  /** A parameter that is set as a {@link java.sql.Array}. */
  record SqlArray(String type, List<Object> elements) {}

  boolean is(Trait trait) {
    return traits.contains(trait);
  }

  @Override
  public String toString() {
    return sql
        + (parameters == null ? "" : " <- " + Arrays.deepToString(parameters.toArray()))
        + (copyData == null ? "" : " <- " + copyData.strip());
  }
}
