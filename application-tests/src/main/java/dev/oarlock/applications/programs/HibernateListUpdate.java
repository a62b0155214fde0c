package dev.oarlock.applications.programs;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;

/** Changes every entity of a list, which every other request sorts the other way. */
public final class HibernateListUpdate extends HibernateBank {
  private final AtomicInteger requests = new AtomicInteger();

  HibernateListUpdate(DataSource database) {
    super(database, Account.class);
  }

  @Override
  public void perform(int client) {
    String query =
        "from Account order by owner " + (requests.getAndIncrement() % 2 == 0 ? "asc" : "desc");
    sessions.inTransaction(
        session -> {
          List<Account> accounts = session.createQuery(query, Account.class).getResultList();
          ThinkTime.pass();
          accounts.forEach(account -> account.balance++);
        });
  }

  @Override
  public long count() {
    return super.count() / ACCOUNTS;
  }
}
