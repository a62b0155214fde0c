package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A record and the table that it is in. Two are equal if the same lock is theirs. */
record TableRecord(Relation table, RecordKey key) {
  Claim writeClaim() {
    return Claim.onRecord(Claim.Kind.OWN, key, RecordMode.WRITE);
  }

  boolean isIn(Relation other) {
    return table.lockId() == other.lockId();
  }

  /** SQL that selects something of the record, whose alias is {@code r}. */
  String select(Link link, String list) throws SQLException {
    return link.catalog.rowsOf(table, key.definition()).select(list, key);
  }

  /** Whether the connection's role may ask for {@link #versions}. */
  boolean hasVersions() {
    return table.has(Relation.Flag.MAY_INSPECT);
  }

  /** The version of each row that has the key. Only a {@code key} setting allows several. */
  List<String> versions(Link link) throws SQLException {
    return link.backend.query(select(link, RowQueries.version("r"))).stream()
        .map(row -> row.text(0))
        .toList();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TableRecord that && isIn(that.table) && key.equals(that.key);
  }

  @Override
  public int hashCode() {
    return 31 * Long.hashCode(table.lockId()) + key.hashCode();
  }

  /** Names it in a message. */
  String shown(Link link) {
    return "record (" + link.shown(key) + ") of " + table.lockName();
  }
}
