package dev.oarlock.applications.programs;

import javax.sql.DataSource;

/**
 * Each client changes an account of its own, and then only reads all, sorted one way or the other.
 */
public final class HibernateSortedLists extends HibernateBank {
  HibernateSortedLists(DataSource database) {
    super(database, Account.class);
  }

  @Override
  public void perform(int client) {
    sessions.inTransaction(session -> session.find(Account.class, client + 1).balance++);
    String query = "from Account order by owner " + (client % 2 == 0 ? "asc" : "desc");
    sessions.inTransaction(session -> session.createQuery(query, Account.class).getResultList());
  }
}
