// Adapts a user's BRDF function to the interface of brdf/model.glsl. The user's code is inserted before this
// file, with every name that it declares prefixed by `user_`. USER_FUNCTION is the name of their BRDF.

#include "lighting/material.glsl"

// Returns the user's BRDF, for l and v in tangent space. All of it is in the diffuse part.
Reflection brdf(Material material, vec3 l, vec3 v) {
#if USER_HAS_DIFFUSE  // their `diffuse` parameter is the material's, so that a texture can vary it
    user_diffuse = material.diffuse.rgb;
#endif
#if USER_TAKES_FRAME  // Disney's signature, with the normal, the tangent and the bitangent
    vec3 f = USER_FUNCTION(l, v, vec3(0.0, 0.0, 1.0), vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0));
#else
    vec3 f = USER_FUNCTION(l, v);
#endif
    return Reflection(f, vec3(0.0));
}
