package dev.oarlock.applications.programs;

import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import javax.sql.DataSource;
import org.hibernate.Hibernate;
import org.jspecify.annotations.Nullable;

/** Finds an entity, and loads its parent through a proxy before the write. */
public final class HibernateLazyParent extends HibernateBank {
  @Entity(name = "account")
  public static class LazyAccount {
    @Id int id;
    int balance;

    @ManyToOne(fetch = FetchType.LAZY)
    @Nullable Branch branch;
  }

  HibernateLazyParent(DataSource database) {
    super(database, LazyAccount.class);
  }

  @Override
  public void perform(int client) {
    sessions.inTransaction(
        session -> {
          LazyAccount account = session.find(LazyAccount.class, 1);
          Hibernate.initialize(account.branch);
          ThinkTime.pass();
          account.balance++;
        });
  }
}
