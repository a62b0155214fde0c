package dev.oarlock.applications.programs;

import java.util.Map;
import java.util.Objects;
import javax.sql.DataSource;

/** JdbcTemplate with no transaction, so that each statement borrows a connection. */
public final class SpringJdbc extends Bank {
  SpringJdbc(DataSource database) {
    super(database);
  }

  @Override
  public void perform(int client) {
    Map<String, ?> account = jdbc.queryForMap("SELECT * FROM account WHERE id = ?", 1);
    ThinkTime.pass();
    int balance = (Integer) Objects.requireNonNull(account.get("balance"));
    jdbc.update("UPDATE account SET balance = ? WHERE id = ?", balance + 1, 1);
  }
}
