package dev.oarlock.internal.call;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.text.Spliced;
import dev.oarlock.internal.sql.text.Splicer;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A query that Oarlock runs to get rows for the user. Closing its result closes its statement. */
public final class InternalQuery implements SqlCall.Sendable {
  private final Backend backend;
  private final boolean prepared;
  private final Entry entry;
  private @Nullable ResultSet result;

  public InternalQuery(Backend backend, String sql, boolean prepared, Arguments arguments) {
    this.backend = backend;
    this.prepared = prepared;
    this.entry = new Entry(ParsedSql.of(sql, backend.dialect(prepared)), arguments);
  }

  public ResultSet result() {
    return Objects.requireNonNull(result);
  }

  @Override
  public List<Entry> entries() {
    return List.of(entry);
  }

  @Override
  public Replayability replayabilityOfCaller() {
    return Replayability.REWRITE;
  }

  @Override
  public long rowCount(int index) throws SQLException {
    return result().isBeforeFirst() ? SOME : 0;
  }

  @Override
  public void run(@Nullable Rewrite rewrite) throws SQLException {
    Spliced sql =
        rewrite != null ? rewrite.entries().get(0) : new Splicer(entry.sql().tokens()).render();
    Statement statement =
        prepared
            ? backend.connection().prepareStatement(sql.sql())
            : backend.connection().createStatement();
    try {
      statement.setFetchSize(0);
      statement.closeOnCompletion();
      if (prepared && statement instanceof PreparedStatement withValues) {
        entry.parameters().bindAll(sql, withValues);
        result = withValues.executeQuery();
      } else {
        result = statement.executeQuery(sql.sql());
      }
    } catch (SQLException e) {
      statement.close();
      throw e;
    }
  }
}
