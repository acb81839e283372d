// Stan's own NUTS behind the protocol of process.py. Like CmdStan's main, it is compiled once and linked
// with each model. Arguments: the data file, and "dense" or "diagonal".
#include <chrono>
#include <fstream>
#include <iostream>
#include <stan/callbacks/stream_logger.hpp>
#include <stan/io/empty_var_context.hpp>
#include <stan/io/json/json_data.hpp>
#include <stan/model/model_base.hpp>
#include <stan/services/sample/hmc_nuts_dense_e_adapt.hpp>
#include <stan/services/sample/hmc_nuts_diag_e_adapt.hpp>

extern "C" {
#include "stopwatch.h"
}

using Model = stan::model::model_base;

// Written by stanc.
Model& new_model(stan::io::var_context& data, unsigned int seed, std::ostream* messages);

namespace {

struct DrawFile : stan::callbacks::writer {
  explicit DrawFile(const std::string& path) : file(path, std::ios::binary) {}

  using writer::operator();
  void operator()(const std::vector<double>& row) override {
    file.write(reinterpret_cast<const char*>(row.data()), sizeof(double) * row.size());
  }

  std::ofstream file;
};

int gradient(void* opaque, const double* point, double* density, double* slopes) {
  const Model& model = *static_cast<Model*>(opaque);
  const Eigen::Index dimension = model.num_params_r();
  const stan::math::nested_rev_autodiff tape;
  Eigen::Matrix<stan::math::var, -1, 1> inputs = Eigen::VectorXd::Map(point, dimension);
  stan::math::var result = model.log_prob_propto_jacobian(inputs, nullptr);
  result.grad();
  *density = result.val();
  Eigen::VectorXd::Map(slopes, dimension) = inputs.adj();
  return 0;
}

// Every setting but the metric and the lengths is CmdStan's default.
double sample(Model& model, bool dense, unsigned seed, int warmup, int draws, const std::string& path) {
  stan::io::empty_var_context no_start;
  stan::callbacks::interrupt interrupt;
  stan::callbacks::logger logger;
  stan::callbacks::writer discard;
  DrawFile file(path);
  const auto start = std::chrono::steady_clock::now();
  if (dense) {
    stan::services::sample::hmc_nuts_dense_e_adapt(model, no_start, seed, 1, 2.0, warmup, draws, 1, false, 0,
                                                   1.0, 0.0, 10, 0.8, 0.05, 0.75, 10.0, 75, 50, 25, interrupt,
                                                   logger, discard, file, discard);
  } else {
    stan::services::sample::hmc_nuts_diag_e_adapt(model, no_start, seed, 1, 2.0, warmup, draws, 1, false, 0,
                                                  1.0, 0.0, 10, 0.8, 0.05, 0.75, 10.0, 75, 50, 25, interrupt,
                                                  logger, discard, file, discard);
  }
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

int main(int, char** arguments) {
  std::ifstream text(arguments[1]);
  stan::json::json_data data(text);
  Model& model = new_model(data, 1, &std::cerr);
  const bool dense = std::string(arguments[2]) == "dense";

  std::vector<std::string> names;
  model.constrained_param_names(names);
  std::cout << "lp__ accept_stat__ stepsize__ treedepth__ n_leapfrog__ divergent__ energy__";
  for (const std::string& name : names) {
    std::cout << ' ' << name;
  }
  std::cout << std::endl;

  for (std::string request; std::cin >> request;) {
    if (request == "gradient") {
      std::cout << gradient_ns(gradient, &model, model.num_params_r()) << std::endl;
    } else {
      unsigned seed = 0;
      int warmup = 0;
      int draws = 0;
      std::string path;
      std::getline(std::cin >> seed >> warmup >> draws >> std::ws, path);
      std::cout << sample(model, dense, seed, warmup, draws, path) << std::endl;
    }
  }
}
