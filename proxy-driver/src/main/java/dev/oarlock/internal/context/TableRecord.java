package dev.oarlock.internal.context;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A record and the table that it is in. Two are equal if the same lock is theirs. */
public record TableRecord(Relation table, RecordKey key) {
  public Claim writeClaim() {
    return Claim.onRecord(Claim.Kind.APPLICATION, key, RecordMode.WRITE);
  }

  public boolean isIn(Relation other) {
    return table.lockId() == other.lockId();
  }

  /** SQL that selects something of the record, whose alias is {@code r}. */
  public String select(ConnectionCatalog catalog, String list) throws SQLException {
    return catalog.rowsOf(table, key.definition()).select(list, key);
  }

  /** Whether the connection's role may ask for {@link #versions}. */
  public boolean hasVersions() {
    return table.has(Relation.Flag.MAY_INSPECT);
  }

  /** The version of each row that has the key. Only a {@code key} setting allows several. */
  public List<String> versions(ConnectionCatalog catalog, Backend backend) throws SQLException {
    return backend.query(select(catalog, RowQueries.version("r"))).stream()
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
  public String shown(ConnectionSettings settings) {
    return "record (" + settings.shown(key) + ") of " + table.lockName();
  }
}
