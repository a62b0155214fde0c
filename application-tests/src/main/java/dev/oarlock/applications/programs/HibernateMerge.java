package dev.oarlock.applications.programs;

import javax.sql.DataSource;

/** Finds an entity in one session, and merges it in another, which reads it again. */
public final class HibernateMerge extends HibernateBank {
  HibernateMerge(DataSource database) {
    super(database, Account.class);
  }

  @Override
  public void perform(int client) {
    Account account = sessions.fromTransaction(session -> session.find(Account.class, 1));
    ThinkTime.pass();
    account.balance++;
    sessions.inTransaction(session -> session.merge(account));
  }
}
