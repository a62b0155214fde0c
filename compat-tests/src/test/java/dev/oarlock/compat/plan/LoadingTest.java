package dev.oarlock.compat.plan;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The SQL by which a cursor under {@code lock_on_read} finds its records and reads them again. */
class LoadingTest extends AtWorkshop {
  @BeforeEach
  void lockOnRead() throws SQLException {
    run("SET oarlock.lock_on_read = wait");
  }

  @Test
  void aRowThatChangesAfterTheQueryIsReadAgain() {
    check(
        """
        SELECT n FROM ONLY till ORDER BY id => 11 12
        SELECT n FROM ONLY till WHERE n <> 11 OR id = 9 ORDER BY id LIMIT 2 => 12
        SELECT n FROM ONLY till ORDER BY id OFFSET 1 => 12
        SELECT n FROM own_till ORDER BY id => 11 12
        SELECT n FROM till t ORDER BY id, t.tableoid => 11 21 12
        SELECT n FROM ONLY till ORDER BY id; SELECT 1 => 11 12
        SET work_mem = 4096; SELECT n FROM ONLY till ORDER BY id => 11 12
        """,
        sql -> afterAChange(sql, ResultSet.CONCUR_READ_ONLY));
    check(
        """
        SELECT id, n FROM ONLY till ORDER BY id => 1 11 2 12
        SELECT id, n FROM till WHERE id = 2 => 2 12
        SELECT id, n FROM till ORDER BY id, tableoid => 40001
        """,
        sql -> afterAChange(sql, ResultSet.CONCUR_UPDATABLE));
  }

  private static String afterAChange(String sql, int concurrency) throws SQLException {
    run("UNLOCK ALL");
    Workshop.run(workshop.holder, "UPDATE till SET n = 0");
    try (Statement statement =
        workshop.worker.createStatement(ResultSet.TYPE_FORWARD_ONLY, concurrency)) {
      if (!statement.execute(sql)) {
        statement.getMoreResults();
      }
      Workshop.run(workshop.holder, "UPDATE till SET n = 10 + id; UPDATE old_till SET n = 21");
      return Workshop.rowsOf(statement.getResultSet()).stream()
          .map(row -> String.join(" ", row))
          .collect(Collectors.joining(" "));
    }
  }

  @Test
  void rowsThatCannotBeLoadedAreWarnedOf() {
    check(
        """
        SELECT * FROM till =>
        SELECT * FROM counted =>
        SELECT * FROM item FOR UPDATE NOWAIT =>
        SELECT * FROM heap => public.heap has no key, which oarlock.table.heap.key can give it
        SELECT * FROM keyless => the key (id) of public.item cannot be read here
        SELECT * FROM mixed => public.mixed_keyless inherits from public.mixed, but does not have its key (id)
        """,
        sql -> {
          try (Statement statement = workshop.worker.createStatement()) {
            statement.execute(sql);
            SQLWarning warning = statement.getWarnings();
            return warning == null
                ? ""
                : warning.getMessage().replaceFirst(".*lock_on_read [^:]*: ", "");
          }
        });
  }
}
