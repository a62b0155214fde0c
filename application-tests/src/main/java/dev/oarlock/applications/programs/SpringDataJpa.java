package dev.oarlock.applications.programs;

import jakarta.persistence.EntityManagerFactory;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.config.EnableJpaRepositories;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;
import org.springframework.orm.jpa.vendor.HibernateJpaVendorAdapter;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Transactional;

/** A service with two ways to one account: in a transaction, and with a find and a save. */
public final class SpringDataJpa extends Bank {
  public interface Accounts extends JpaRepository<Account, Integer> {
    Account findByOwner(String owner);
  }

  public static class Teller {
    private final Accounts accounts;

    Teller(Accounts accounts) {
      this.accounts = accounts;
    }

    @Transactional
    public void depositByOwner(String owner) {
      Account account = accounts.findByOwner(owner);
      ThinkTime.pass();
      account.balance++;
    }

    public void depositById(int id) {
      Account account = accounts.findById(id).orElseThrow();
      ThinkTime.pass();
      account.balance++;
      accounts.save(account);
    }
  }

  @Configuration
  @EnableTransactionManagement
  @EnableJpaRepositories(considerNestedRepositories = true)
  static class Beans {
    @Bean
    LocalContainerEntityManagerFactoryBean entityManagerFactory(DataSource database) {
      var factory = new LocalContainerEntityManagerFactoryBean();
      factory.setDataSource(database);
      factory.setJpaVendorAdapter(new HibernateJpaVendorAdapter());
      factory.setManagedTypes(
          PersistenceManagedTypes.of(Account.class.getName(), Branch.class.getName()));
      return factory;
    }

    @Bean
    JpaTransactionManager transactionManager(EntityManagerFactory factory) {
      return new JpaTransactionManager(factory);
    }

    @Bean
    Teller teller(Accounts accounts) {
      return new Teller(accounts);
    }
  }

  private final AtomicInteger requests = new AtomicInteger();
  private final Teller teller;

  SpringDataJpa(DataSource database) {
    super(database);
    var context = new AnnotationConfigApplicationContext();
    context.registerBean(DataSource.class, () -> database);
    context.register(Beans.class);
    context.refresh();
    teller = context.getBean(Teller.class);
  }

  @Override
  public void perform(int client) {
    if (requests.getAndIncrement() % 2 == 0) {
      teller.depositByOwner("owner 1");
    } else {
      teller.depositById(1);
    }
  }
}
