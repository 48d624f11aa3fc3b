"""Generated arms that differ only in their number of joints."""

from raceb_ros.settings import Settings

_LENGTH, _MASS, _RADIUS = 1.0, 14.0, 0.05
_AXES = ("0 1 0", "0 0 1")
_NOISE = {"disturbance": 0.3, "position_noise": 1e-4, "velocity_noise": 0.01, "delay": 0.001}


def chain_settings(count: int) -> Settings:
    """An arm at 1 kHz, with an unknown payload and unknown friction in every joint."""
    return Settings.from_mapping(
        {
            "model": "arm",
            "urdf": chain_urdf(count),
            "joints": [f"joint{number}" for number in range(1, count + 1)],
            "payload": {"frame": "tool", "mass_max": 2.0, "radius": 0.05},
            "friction": {"viscous_max": 1.0, "coulomb_max": 0.5},
            "drives.rotor_inertia": 0.5,
            "bounds": _NOISE | {"period": 0.001},
        }
    )


def chain_urdf(count: int) -> str:
    """A rod cut into ``count`` equal links, which in turn bend and twist."""
    length, mass = _LENGTH / count, _MASS / count
    along, across = mass * _RADIUS**2 / 2, mass * (3 * _RADIUS**2 + length**2) / 12
    links = [
        f"""<link name="link{number}"><inertial>
              <origin xyz="0 0 {length / 2}"/><mass value="{mass}"/>
              <inertia ixx="{across}" iyy="{across}" izz="{along}" ixy="0" ixz="0" iyz="0"/>
            </inertial></link>
            <joint name="joint{number}" type="revolute">
              <parent link="link{number - 1}"/><child link="link{number}"/>
              <origin xyz="0 0 {length}"/><axis xyz="{_AXES[(number - 1) % 2]}"/>
              <limit lower="-1.5" upper="1.5" velocity="2" effort="200"/>
            </joint>"""
        for number in range(1, count + 1)
    ]
    return f"""<robot name="chain"><link name="link0"/>{"".join(links)}<link name="tool"/>
        <joint name="flange" type="fixed">
          <parent link="link{count}"/><child link="tool"/><origin xyz="0 0 {length}"/>
        </joint></robot>"""
