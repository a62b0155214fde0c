package dev.oarlock.applications.programs;

import javax.sql.DataSource;

/**
 * Each client reads all accounts, and then finds and changes one of its own. Its SQL is that of a
 * program which merges an entity of the list.
 */
public final class HibernateListThenEdit extends HibernateBank {
  HibernateListThenEdit(DataSource database) {
    super(database, Account.class);
  }

  @Override
  public void perform(int client) {
    String query = "from Account order by owner";
    sessions.inTransaction(session -> session.createQuery(query, Account.class).getResultList());
    sessions.inTransaction(session -> session.find(Account.class, client + 1).balance++);
  }
}
