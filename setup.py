"""Lists the packages, which setuptools cannot find alone: it would install addin/frames twice."""

from setuptools import find_packages, setup

folders = find_packages(include=["core*", "udfs*", "workbooks*", "addin*"])
setup(packages=[f"bondrv.{name}".replace(".addin.frames", ".frames") for name in folders])
