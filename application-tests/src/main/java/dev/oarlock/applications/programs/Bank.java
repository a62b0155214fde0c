package dev.oarlock.applications.programs;

import java.util.Objects;
import javax.sql.DataSource;
import org.springframework.jdbc.core.JdbcTemplate;

/** The tables that most of the programs work on. */
abstract class Bank implements Program {
  static final int ACCOUNTS = 20;

  final JdbcTemplate jdbc;

  Bank(DataSource database) {
    jdbc = new JdbcTemplate(database);
    jdbc.execute(
        """
        CREATE TABLE branch (id int PRIMARY KEY, name text);
        CREATE TABLE account (id int PRIMARY KEY, owner text, balance int, branch_id int REFERENCES branch);
        INSERT INTO branch VALUES (1, 'North')
        """);
    jdbc.update(
        "INSERT INTO account SELECT n, 'owner ' || n, 0, 1 FROM generate_series(1, ?) n", ACCOUNTS);
  }

  @Override
  public long count() {
    return Objects.requireNonNull(
        jdbc.queryForObject("SELECT sum(balance) FROM account", Long.class));
  }
}
