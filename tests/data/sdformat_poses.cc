// Prints what libsdformat makes of a world, in the world's frame: each link's mass and pose, and each joint's axis.

#include <cstdio>
#include <sdf/sdf.hh>

using ignition::math::Pose3d;

template <typename Part> Pose3d resolved(const Part &part) {
    Pose3d pose;
    part.SemanticPose().Resolve(pose);
    return pose;
}

void print(const sdf::Model &model, const Pose3d &outer, const std::string &scope) {
    const Pose3d frame = outer * resolved(model);
    const std::string prefix = scope + model.Name() + "::";
    for (uint64_t index = 0; index < model.LinkCount(); ++index) {
        const sdf::Link &link = *model.LinkByIndex(index);
        const Pose3d pose = frame * resolved(link);
        std::printf("link %s %.17g", (prefix + link.Name()).c_str(), link.Inertial().MassMatrix().Mass());
        std::printf(" %.17g %.17g %.17g", pose.X(), pose.Y(), pose.Z());
        std::printf(" %.17g %.17g %.17g %.17g\n", pose.Rot().W(), pose.Rot().X(), pose.Rot().Y(), pose.Rot().Z());
    }
    for (uint64_t index = 0; index < model.JointCount(); ++index) {
        const sdf::Joint &joint = *model.JointByIndex(index);
        ignition::math::Vector3d axis;
        joint.Axis(0)->ResolveXyz(axis, "__model__");
        axis = frame.Rot() * axis;
        std::printf("joint %s %.17g %.17g %.17g\n", (prefix + joint.Name()).c_str(), axis.X(), axis.Y(), axis.Z());
    }
    for (uint64_t index = 0; index < model.ModelCount(); ++index) {
        print(*model.ModelByIndex(index), frame, prefix);
    }
}

int main(int, char **arguments) {
    sdf::Root root;
    const sdf::Errors errors = root.Load(arguments[1]);
    for (const sdf::Error &error : errors) {
        std::fprintf(stderr, "%s\n", error.Message().c_str());
    }
    for (uint64_t index = 0; errors.empty() && index < root.WorldByIndex(0)->ModelCount(); ++index) {
        print(*root.WorldByIndex(0)->ModelByIndex(index), Pose3d::Zero, "");
    }
    return errors.empty() ? 0 : 1;
}
