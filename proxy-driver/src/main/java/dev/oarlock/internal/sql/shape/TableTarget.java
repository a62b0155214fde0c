package dev.oarlock.internal.sql.shape;

/**
 * A relation that a statement takes as a whole: by LOCK TABLE, TRUNCATE or DDL.
 *
 * @param cascade whether CASCADE carries the statement on to what depends on the relation
 */
public record TableTarget(Name table, boolean only, Use use, boolean cascade) {

  /** What the statement does with it. */
  public enum Use {
    LOCK_ACCESS_SHARE,
    LOCK_ROW_SHARE,
    LOCK_ROW_EXCLUSIVE,
    LOCK_SHARE_UPDATE_EXCLUSIVE,
    LOCK_SHARE,
    LOCK_SHARE_ROW_EXCLUSIVE,
    LOCK_EXCLUSIVE,
    LOCK_ACCESS_EXCLUSIVE,
    /**
     * A MERGE that changes no existing row, for which the server still takes the child tables too.
     */
    MATCH,
    /** A partition joins or leaves it, with its rows, while writers go on. */
    MOVE_ROWS,
    TRUNCATE,
    DROP,
    /** ALTER TABLE and other DDL that changes the relation or rewrites it. */
    ALTER,
    /** DDL that keeps writers out and changes no row: CREATE INDEX, a new foreign key's parent. */
    SHARE,
    /** REFRESH MATERIALIZED VIEW, which also runs the view's query. */
    REFRESH,
    /** DROP SCHEMA CASCADE. The name is the schema's, and all its tables go. */
    DROP_SCHEMA
  }
}
