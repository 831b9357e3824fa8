# godot --script play.gd -- PERSON CLIP SECONDS...: where the clip puts the person's bones, in places.json.
# With a display, it also saves picture.png.
extends SceneTree


func _initialize() -> void:
	var arguments := OS.get_cmdline_user_args()
	var person: Node3D = load(arguments[0]).instantiate()
	root.add_child(person)
	var player := AnimationPlayer.new()
	person.add_child(player)
	player.add_animation_library("", _fullest_clip(arguments[1]))
	await process_frame

	var skeleton: Skeleton3D = person.get_node("%GeneralSkeleton")
	var frames := []
	player.play("clip", -1, 0)
	for seconds in arguments.slice(2):
		player.seek(float(seconds), true)
		var places := {}
		for bone in skeleton.get_bone_count():
			var place := skeleton.global_transform * skeleton.get_bone_global_pose(bone).origin
			places[skeleton.get_bone_name(bone)] = [place.x, place.y, place.z]
		frames.append(places)
	FileAccess.open("res://places.json", FileAccess.WRITE).store_string(JSON.stringify(frames))
	if DisplayServer.get_name() != "headless":
		await _save_picture(skeleton.get_bone_global_pose(skeleton.find_bone("Hips")).origin)
	quit()


func _fullest_clip(path: String) -> AnimationLibrary:
	var scene: Node = load(path).instantiate()
	var player: AnimationPlayer = scene.get_node("AnimationPlayer")
	var clips := Array(player.get_animation_list()).map(player.get_animation)
	clips.sort_custom(func(first, second): return first.get_track_count() > second.get_track_count())
	var library := AnimationLibrary.new()
	library.add_animation("clip", clips[0])
	scene.free()
	return library


func _save_picture(target: Vector3) -> void:
	var camera := Camera3D.new()
	root.add_child(camera)
	camera.fov = 35
	camera.look_at_from_position(target + Vector3(1.5, 0.3, 3), target)
	camera.add_child(DirectionalLight3D.new())
	await process_frame
	await RenderingServer.frame_post_draw
	root.get_texture().get_image().save_png("res://picture.png")
