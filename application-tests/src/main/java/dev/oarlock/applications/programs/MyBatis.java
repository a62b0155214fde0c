package dev.oarlock.applications.programs;

import javax.sql.DataSource;
import org.apache.ibatis.annotations.Param;
import org.apache.ibatis.annotations.Select;
import org.apache.ibatis.annotations.Update;
import org.apache.ibatis.mapping.Environment;
import org.apache.ibatis.session.Configuration;
import org.apache.ibatis.session.SqlSession;
import org.apache.ibatis.session.SqlSessionFactory;
import org.apache.ibatis.session.SqlSessionFactoryBuilder;
import org.apache.ibatis.transaction.jdbc.JdbcTransactionFactory;

/** Reads and writes through a mapper, in one transaction. */
public final class MyBatis extends Bank {
  public interface Accounts {
    @Select("SELECT balance FROM account WHERE id = #{id}")
    int balanceOf(int id);

    @Update("UPDATE account SET balance = #{balance} WHERE id = #{id}")
    void save(@Param("id") int id, @Param("balance") int balance);
  }

  private final SqlSessionFactory sessions;

  MyBatis(DataSource database) {
    super(database);
    var configuration =
        new Configuration(new Environment("bank", new JdbcTransactionFactory(), database));
    configuration.addMapper(Accounts.class);
    sessions = new SqlSessionFactoryBuilder().build(configuration);
  }

  @Override
  public void perform(int client) {
    try (SqlSession session = sessions.openSession()) {
      Accounts accounts = session.getMapper(Accounts.class);
      int balance = accounts.balanceOf(1);
      ThinkTime.pass();
      accounts.save(1, balance + 1);
      session.commit();
    }
  }
}
