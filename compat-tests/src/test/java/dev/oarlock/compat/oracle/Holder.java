package dev.oarlock.compat.oracle;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;

/** The other connection, which holds random records, existing and missing. */
final class Holder {
  private final Connection oarlock;
  private final Connection plain;

  /** For each record, READ or WRITE. */
  private final Map<RecordId, String> held = new HashMap<>();

  Holder(Connection oarlock, Connection plain) {
    this.oarlock = oarlock;
    this.plain = plain;
  }

  Map<RecordId, String> held() {
    return held;
  }

  /** Lets go of all, and takes new ones. Some tables stay free, so that cascades get to run. */
  void lockOthers(SplittableRandom random) throws SQLException {
    try (Statement statement = oarlock.createStatement()) {
      statement.execute("UNLOCK ALL");
    }
    held.clear();
    for (Target table : Schema.TABLES) {
      int count = table.is(Target.Trait.KEYLESS) ? 0 : random.nextInt(4);
      for (int i = 0; i < count; i++) {
        RecordId record = new RecordId(table.tables().get(0), 1 + random.nextInt(Schema.RANKS));
        String mode = random.nextInt(5) == 0 ? "READ" : "WRITE";
        if (held.putIfAbsent(record, mode) == null) {
          lock(table, table.key().values(record.rank()), mode);
          for (String heir : table.tables().subList(1, table.tables().size())) {
            held.merge(
                new RecordId(heir, record.rank()),
                mode,
                (had, now) -> had.equals("WRITE") ? had : now);
          }
        }
      }
    }
  }

  private void lock(Target table, List<Object> key, String mode) throws SQLException {
    String sql =
        "LOCK RECORD %s (%s) FOR %s NOWAIT"
            .formatted(table.sql(), key.size() == 1 ? "?" : "?, ?", mode);
    try (PreparedStatement statement = oarlock.prepareStatement(sql)) {
      for (int i = 0; i < key.size(); i++) {
        statement.setObject(i + 1, key.get(i));
      }
      statement.execute();
    }
  }

  /** The held records in these tables on which the server would not give the like lock now. */
  Set<RecordId> lockedInServer(Set<String> tables) throws SQLException {
    Set<RecordId> locked = new HashSet<>();
    for (Target table : Schema.TABLES) {
      for (int rank = 1; rank <= Schema.ROWS; rank++) {
        RecordId record = new RecordId(table.tables().get(0), rank);
        if (tables.contains(record.table()) && held.containsKey(record) && !isFree(table, record)) {
          locked.add(record);
        }
      }
    }
    return locked;
  }

  private boolean isFree(Target table, RecordId record) throws SQLException {
    String sql =
        "SELECT FROM %s WHERE n = ? FOR %s SKIP LOCKED"
            .formatted(
                Runner.ownRows(table), held.get(record).equals("READ") ? "SHARE" : "NO KEY UPDATE");
    try (PreparedStatement statement = plain.prepareStatement(sql)) {
      statement.setInt(1, record.rank());
      try (ResultSet row = statement.executeQuery()) {
        return row.next();
      }
    }
  }
}
