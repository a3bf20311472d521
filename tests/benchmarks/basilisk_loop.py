"""The same job in Basilisk: four wheels, gravity gradient, 0.128 s, a log every 4.096 s."""

import time

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, inertial3D, mrpFeedback, rwMotorTorque
from Basilisk.simulation import (
    GravityGradientEffector,
    gravityEffector,
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass, simIncludeRW

INERTIA = [[1200.0, 40.0, -60.0], [40.0, 3000.0, 25.0], [-60.0, 25.0, 3200.0]]
TICK_NS = 128_000_000


def seconds_per_tick(ticks):
    """Times the run alone, without imports or set-up."""
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("tick", TICK_NS))

    craft = spacecraft.Spacecraft()
    craft.hub.mHub, craft.hub.IHubPntBc_B = 2300.0, INERTIA
    craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = [6878137.0, 0, 0], [0, 6690.09, 3632.42]
    craft.hub.sigma_BNInit = [1e-4, 0, 0]
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.mu, earth.isCentralBody = "earth", 3.986004418e14, True
    craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
    gradient = GravityGradientEffector.GravityGradientEffector()
    gradient.addPlanetName("earth")
    craft.addDynamicEffector(gradient)

    factory, wheels = (
        simIncludeRW.rwFactory(),
        reactionWheelStateEffector.ReactionWheelStateEffector(),
    )
    for axis in [*np.eye(3), np.ones(3) / np.sqrt(3)]:
        factory.create("custom", axis.tolist(), Js=0.08, u_max=0.15, Omega_max=1e5)
    factory.addToSpacecraft("wheels", wheels, craft)
    layout = factory.getConfigMessage()
    vehicle = messaging.VehicleConfigMsg().write(
        messaging.VehicleConfigMsgPayload(ISCPntB_B=np.ravel(INERTIA).tolist())
    )

    navigation, goal = simpleNav.SimpleNav(), inertial3D.inertial3D()
    error, control = attTrackingError.attTrackingError(), mrpFeedback.mrpFeedback()
    motors = rwMotorTorque.rwMotorTorque()
    navigation.scStateInMsg.subscribeTo(craft.scStateOutMsg)
    error.attNavInMsg.subscribeTo(navigation.attOutMsg)
    error.attRefInMsg.subscribeTo(goal.attRefOutMsg)
    control.K, control.P, control.Ki = 1000.0, 1500.0, -1.0
    control.guidInMsg.subscribeTo(error.attGuidOutMsg)
    control.vehConfigInMsg.subscribeTo(vehicle)
    control.rwParamsInMsg.subscribeTo(layout)
    control.rwSpeedsInMsg.subscribeTo(wheels.rwSpeedOutMsg)
    motors.controlAxes_B = np.eye(3).ravel().tolist()
    motors.vehControlInMsg.subscribeTo(control.cmdTorqueOutMsg)
    motors.rwParamsInMsg.subscribeTo(layout)
    wheels.rwMotorCmdInMsg.subscribeTo(motors.rwMotorTorqueOutMsg)

    logs = [
        message.recorder(32 * TICK_NS) for message in (craft.scStateOutMsg, wheels.rwSpeedOutMsg)
    ]
    for model in (wheels, craft, gradient, navigation, goal, error, control, motors, *logs):
        simulation.AddModelToTask("tick", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(ticks * TICK_NS)
    began = time.perf_counter()
    simulation.ExecuteSimulation()
    elapsed = time.perf_counter() - began
    assert np.abs(logs[0].sigma_BN[-1]).max() < 1e-4, "Basilisk's loop is not holding its attitude"
    return elapsed / ticks
