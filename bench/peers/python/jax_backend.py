"""JAX in f64, with a device for each core."""

import jax
import jax.numpy as jnp

from job import CORES
from problems import STEPS_A_YEAR, Backend, Floats, Pair, Tensor, runge_kutta_step

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_num_cpu_devices", CORES)


class JaxBackend(Backend):
    xp = jnp

    def softplus_sum(self, z: Tensor) -> Tensor:
        # The derivative is stated, since that of a long product is slow.
        function = jax.custom_jvp(super().softplus_sum)
        function.defjvps(lambda tangent, _, at: jnp.sum(tangent / (1 + jnp.exp(-at)), axis=-1))
        return function(z)

    def path_misfits(self, x: Tensor, logs: Floats) -> Pair:
        step = runge_kutta_step(jnp.exp)
        rates = [jnp.exp(x[index]) for index in range(4)]

        def advance(state: Pair, _: None) -> tuple[Pair, Pair]:
            state = step(*rates, *state)
            return state, state

        _, paths = jax.lax.scan(advance, (x[4], x[5]), length=STEPS_A_YEAR * (len(logs) - 1))
        prey, predators = (
            (x[4 + species] - logs[0, species]) ** 2
            + jnp.sum((path[STEPS_A_YEAR - 1 :: STEPS_A_YEAR] - logs[1:, species]) ** 2)
            for species, path in enumerate(paths)
        )
        return prey, predators
