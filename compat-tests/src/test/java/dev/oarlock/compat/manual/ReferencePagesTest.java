package dev.oarlock.compat.manual;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.postgresql.ds.PGSimpleDataSource;
import org.springframework.jdbc.core.JdbcTemplate;

/** Runs the Java examples of the reference pages. That of the README runs in .ci/consumer. */
class ReferencePagesTest extends Scenario {
  @TempDir Path classes;

  @BeforeEach
  void createTables() {
    given(
        """
        CREATE TABLE price (id int PRIMARY KEY);
        CREATE TABLE stock (id int PRIMARY KEY, sold int);
        INSERT INTO stock VALUES (1, 0)
        """);
  }

  @Test
  void statements() throws Exception {
    List<String> examples = Examples.blocks(Examples.page("statements"), "java");

    Examples.run(examples, "Connection connection", classes, a.connection());

    assertThat(examples).isNotEmpty();
    nothingIsLocked();
  }

  @Test
  void pools() throws Exception {
    PGSimpleDataSource simple = new PGSimpleDataSource();
    simple.setUrl(database.url(Database.PLAIN));
    try (HikariDataSource pool = new HikariDataSource()) {
      pool.setJdbcUrl(database.url(Database.OARLOCK));
      pool.setDataSourceProperties(database.login());
      pool.setMaximumPoolSize(1);

      Examples.run(
          Examples.blocks(Examples.page("pools"), "java"),
          "DataSource pool, DataSource pgSimpleDataSource, %s jdbc, int n"
              .formatted(JdbcTemplate.class.getName()),
          classes,
          pool,
          simple,
          new JdbcTemplate(pool),
          7);

      assertThat(committed("SELECT sold FROM stock")).containsExactly("7");
      nothingIsLocked();
    }
  }
}
