package dev.oarlock.applications.programs;

import javax.sql.DataSource;

/** Finds an entity, which joins its parent, and leaves the write to the commit. */
public final class HibernateEagerParent extends HibernateBank {
  HibernateEagerParent(DataSource database) {
    super(database, Account.class);
  }

  @Override
  public void perform(int client) {
    sessions.inTransaction(
        session -> {
          Account account = session.find(Account.class, 1);
          ThinkTime.pass();
          account.balance++;
        });
  }
}
